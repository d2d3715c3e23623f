"""The simulation models, and the driver that moves them through time."""
