"""Cofab: distributed co-simulation of semiconductor manufacturing."""
