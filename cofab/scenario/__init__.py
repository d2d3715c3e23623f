"""Scenarios: their schema, and how they are loaded."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cofab.scenario.loading import load_scenario as load_scenario
    from cofab.scenario.schema import Scenario as Scenario


def __getattr__(name: str) -> Any:
    # On demand, because the readers use this package's small modules and loading uses the readers.
    if name not in ("load_scenario", "Scenario"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from cofab.scenario import loading

    return getattr(loading, name)
