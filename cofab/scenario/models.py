"""Which models a scenario has."""

from collections.abc import Callable
from functools import partial

from cofab.scenario.fab import Fab
from cofab.scenario.fab_coupling import with_module, with_port
from cofab.scenario.fab_spec import fab_spec
from cofab.scenario.network import FabPort
from cofab.scenario.schema import Scenario
from cofab.scenario.vehicles import vehicle_spec
from cofab_federates.fab.factory import Factory
from cofab_federates.fab.handling import MaterialHandling
from cofab_federates.fab.links import fab_links
from cofab_federates.fab.release import ConwipRelease, OpenLoopRelease
from cofab_federates.fab.spec import FabSpec
from cofab_federates.kernel.model import Model
from cofab_federates.kernel.plan import ModelPlan
from cofab_federates.resource_driven.plans import left_out, resource_driven_plans


def model_plans(scenario: Scenario) -> list[ModelPlan]:
    plans: list[ModelPlan] = []
    network, decisions = scenario.network, {}
    for name, fab in scenario.all_fabs().items():
        port = network.fabs.get(name) if network else None
        by_role = fab_plans(scenario, fab, name, port)
        decisions[name] = by_role["decision"].name
        plans += by_role.values()
    if network:
        from cofab.scenario.network_plan import network_plans

        plans += network_plans(network, decisions)
    if scenario.controllers:
        from cofab.control.plans import with_planning_control

        plans = with_planning_control(plans, scenario)
    return plans


def fab_plans(
    scenario: Scenario, fab: Fab, name: str, port: FabPort | None
) -> dict[str, ModelPlan]:
    """A fab's three models, by role."""
    prefix = "" if scenario.fab else f"{name}."
    spec = fab_spec(fab, name, prefix)
    links = fab_links(spec)
    release = ConwipRelease if spec.release.policy == "conwip" else OpenLoopRelease
    handling: Callable[..., Model] = MaterialHandling
    if fab.vehicles is not None and fab.module is None and not scenario.resource_driven:
        from cofab_federates.oht.handling import VehicleHandling

        key = ("fabs", name) if prefix else ("fab",)
        handling = partial(VehicleHandling, spec=vehicle_spec(fab.vehicles, spec, key))
    kinds = {"factory": Factory, "material-handling": handling, "decision": release}
    plans = {
        role: ModelPlan(spec.model(role), links[role], partial(kind, spec), role)
        for role, kind in kinds.items()
    }
    if fab.module:
        plans = with_module(plans, spec, fab.module)
    elif scenario.resource_driven:
        plans = resource_driven_plans(spec, plans, not_resource_driven(fab, spec))
    elif scenario.controllers or _has_latency(fab):
        from cofab.control.plans import with_fab_control

        plans = with_fab_control(plans, spec, scenario)
    return with_port(plans, spec, port) if port else plans


def not_resource_driven(fab: Fab, spec: FabSpec) -> list[str]:
    """The features of this fab that its resource-driven form leaves out."""
    return left_out(spec, vehicles=fab.vehicles is not None, latency=_has_latency(fab))


def _has_latency(fab: Fab) -> bool:
    return any(map(fab.latency_at, fab.tool_groups))
