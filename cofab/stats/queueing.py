"""Steady-state mean cycle times of the queues that theory solves."""

from cofab.errors import InputError


def mg1_cycle_time(arrival_rate: float, service_mean: float, service_variance: float) -> float:
    """Pollaczek and Khinchine's formula, for Poisson arrivals at one server."""
    idle = _idle_share(arrival_rate * service_mean)
    return service_mean + arrival_rate * (service_variance + service_mean**2) / (2 * idle)


def mmc_cycle_time(arrival_rate: float, service_mean: float, servers: int) -> float:
    """Erlang's formula, for Poisson arrivals and exponential service."""
    offered = arrival_rate * service_mean
    idle = _idle_share(offered / servers)
    blocking = 1.0
    for count in range(1, servers + 1):
        blocking = offered * blocking / (count + offered * blocking)
    waiting = blocking / (idle + (1 - idle) * blocking)
    return service_mean * (1 + waiting / (servers * idle))


def _idle_share(load: float) -> float:
    if load >= 1:
        raise InputError(f"a queue at {load:.0%} load has no steady state.")
    return 1 - load
