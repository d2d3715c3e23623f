"""The capacity, delay and yield module of Duarte et al. (2002): a fast stand-in for a facility."""
