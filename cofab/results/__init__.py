"""A run's results: gathering them from the federates, and the files that hold them."""
