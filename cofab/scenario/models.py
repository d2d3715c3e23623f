"""Which models a scenario has."""

from functools import partial

from cofab.scenario.fab import Fab
from cofab.scenario.fab_spec import fab_spec
from cofab.scenario.schema import Scenario
from cofab_federates.fab.factory import Factory
from cofab_federates.fab.handling import MaterialHandling
from cofab_federates.fab.links import fab_links
from cofab_federates.fab.release import ConwipRelease, OpenLoopRelease
from cofab_federates.kernel.plan import ModelPlan


def model_plans(scenario: Scenario) -> list[ModelPlan]:
    plans: list[ModelPlan] = []
    for name, fab in scenario.all_fabs().items():
        plans += fab_plans(fab, name, "" if scenario.fab else f"{name}.").values()
    return plans


def fab_plans(fab: Fab, name: str, prefix: str) -> dict[str, ModelPlan]:
    """A fab's three models, by role."""
    spec = fab_spec(fab, name, prefix)
    links = fab_links(spec)
    release = ConwipRelease if spec.release.policy == "conwip" else OpenLoopRelease
    kinds = {"factory": Factory, "material-handling": MaterialHandling, "decision": release}
    return {
        role: ModelPlan(spec.model(role), links[role], partial(kind, spec), role)
        for role, kind in kinds.items()
    }
