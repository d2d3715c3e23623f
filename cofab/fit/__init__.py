"""Fitting the capacity, delay and yield module to detailed runs or to a lot history."""
