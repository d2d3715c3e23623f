"""How a fab's models change when a module stands in for it, and when it feeds a supply network."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cofab.errors import did_you_mean
from cofab.scenario.base import BadKeyError
from cofab.scenario.fab import Fab
from cofab.scenario.module import Module
from cofab.scenario.network import FabPort, Network
from cofab_federates.fab.spec import FabSpec
from cofab_federates.kernel.model import Context, Model
from cofab_federates.kernel.plan import ModelPlan
from cofab_federates.kernel.ticks import HOUR
from cofab_federates.network.protocol import NETWORK

Plans = dict[str, ModelPlan]
"""By role."""

HANDLING = "material-handling"
# Between a network's start command reaching a fab and the first of its lots starting.
RELEASE_DELAY = HOUR


def with_module(plans: Plans, spec: FabSpec, module: Module) -> Plans:
    def build(context: Context) -> Model:
        from cofab_federates.module.model import ModuleFab

        return ModuleFab(spec, module.spec(), context)

    handling, decision = plans[HANDLING], plans["decision"]
    links = {decision.name: handling.links[decision.name]}
    return {HANDLING: replace(handling, links=links, build=build), "decision": decision}


def with_port(plans: Plans, spec: FabSpec, port: FabPort) -> Plans:
    handling, decision = plans[HANDLING], plans["decision"]

    def reporting(context: Context) -> Model:
        model: Any = handling.build(context)
        model.reports_finished = True
        return model  # type: ignore[no-any-return]

    def release(context: Context) -> Model:
        from cofab_federates.network.fab_port import NetworkRelease

        return NetworkRelease(spec, port.products, context)

    delay = min(RELEASE_DELAY, decision.links[handling.name])
    links = {handling.name: delay, NETWORK: port.report_delay}
    return plans | {
        HANDLING: replace(handling, build=reporting),
        "decision": replace(decision, links=links, build=release),
    }


def check_ports(network: Network, fabs: Mapping[str, Fab]) -> None:
    for name, port in network.fabs.items():
        key = ("network", "fabs", name)
        if name not in fabs:
            raise BadKeyError(key, f'the scenario has no fab "{name}".{did_you_mean(name, fabs)}')
        fab = fabs[name]
        if fab.release.policy == "conwip":
            raise BadKeyError(key, "the planner sets this fab's starts, so it cannot use CONWIP.")
        for product in port.products:
            if product not in fab.products:
                cause = f"the fab has no such product.{did_you_mean(product, fab.products)}"
                raise BadKeyError((*key, "products", product), cause)
            if not any(order.product == product and order.every for order in fab.orders):
                cause = "the fab needs a repeating order for it, to give the lot size and priority."
                raise BadKeyError((*key, "products", product), cause)
