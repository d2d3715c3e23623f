"""Timing one scenario under each scheme, transport, inflation and link latency."""
