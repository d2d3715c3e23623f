"""Statistics for simulation output."""

from cofab.stats.intervals import Estimate, mean_interval, paired_t

__all__ = ["Estimate", "mean_interval", "paired_t"]
