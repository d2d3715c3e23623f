"""Gymnasium environments. Importing this registers cofab/Dispatch-v0 and cofab/Planning-v0."""

try:
    import gymnasium
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "cofab.gym needs Gymnasium. Install Cofab with its extra `gym`.", name=error.name
    ) from error

from cofab.gym.dispatch import DispatchEnv
from cofab.gym.planning import PlanningEnv

__all__ = ["DispatchEnv", "PlanningEnv"]

gymnasium.register("cofab/Dispatch-v0", "cofab.gym:DispatchEnv")
gymnasium.register("cofab/Planning-v0", "cofab.gym:PlanningEnv")
