"""Running on a Dask cluster. Dask is an extra, and is imported only when a cluster is named."""

import contextlib
import importlib.util
from collections.abc import Iterator
from concurrent.futures import Executor

from cofab.errors import InputError
from cofab.launch.execute import Launcher, launch_here
from cofab.scenario.schema import Scenario

__all__: list[str] = []


@contextlib.contextmanager
def launcher_for(address: str | None, scenario: Scenario) -> Iterator[Launcher]:
    """What runs a federation: the cluster at `address`, or without one this machine."""
    if address is None:
        yield launch_here
        return
    _check(scenario)
    from cofab.cluster.connection import connect_to
    from cofab.cluster.federation import ClusterRun

    with connect_to(address) as cluster:
        yield lambda federation, sink: ClusterRun(cluster, federation, sink).run()


@contextlib.contextmanager
def executor_for(address: str | None, scenario: Scenario) -> Iterator[Executor | None]:
    """What runs replications: the cluster at `address`, or None for this machine's cores."""
    if address is None:
        yield None
        return
    _check(scenario)
    from cofab.cluster.connection import connect_to
    from cofab.cluster.replications import Replications

    with connect_to(address) as cluster, Replications(cluster, scenario.cluster.wait_s) as executor:
        yield executor


def _check(scenario: Scenario) -> None:
    if importlib.util.find_spec("distributed") is None:
        raise InputError("--cluster needs Dask. Install Cofab with the extra: cofab[cluster].")
    for name, controller in scenario.controllers.items():
        if not (controller.kind or controller.command):
            raise InputError(
                f"--cluster: the controller {name} would have to be started by hand, at an RTI"
                " that only the workers know. Give it a class or a command, or use cofab federate."
            )
