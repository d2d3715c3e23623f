"""Experiments: replications and sweeps, and the answers drawn from them."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cofab.experiments.comparison import compare
    from cofab.experiments.cycle_times import cycle_time_quantiles
    from cofab.experiments.two_models import calibrate, control_variates

__all__ = ["calibrate", "compare", "control_variates", "cycle_time_quantiles"]

# Reading results back must not cost the import of every model.
_MODULES = {"compare": "comparison", "cycle_time_quantiles": "cycle_times"}


def __getattr__(name: str) -> Any:
    if name in __all__:
        module = importlib.import_module(f"{__name__}.{_MODULES.get(name, 'two_models')}")
        return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
