"""The run-time infrastructure and its client."""
