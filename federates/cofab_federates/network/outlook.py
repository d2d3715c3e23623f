"""What both built-in controllers read from an observation."""

from collections import defaultdict
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cofab_federates.generated import planning_pb2 as pb
from cofab_federates.network.commands import largest_release

Place = tuple[str, str]
"""A point or customer, and a product."""
Series: TypeAlias = NDArray[np.float64]


def demand_by_day(seen: pb.PlanningObservation) -> dict[Place, Series]:
    """Unshipped orders and then forecasts, by days from today. What is overdue is due today."""
    days = seen.network.horizon_days + 1
    demand = {(terms.customer, terms.product): np.zeros(days) for terms in seen.network.terms}
    for order in seen.orders:
        if order.due_day - seen.day < days:
            demand[order.customer, order.product][max(0, order.due_day - seen.day)] += (
                order.unshipped
            )
    for forecast in seen.forecasts:
        first = forecast.first_day - seen.day
        demand[forecast.customer, forecast.product][first:] += np.array(forecast.quantities)
    return demand


def stock_by_place(seen: pb.PlanningObservation) -> defaultdict[Place, int]:
    return defaultdict(int, {(each.point, each.product): each.quantity for each in seen.stocks})


def units_made(option: pb.ReleaseOption, product: str) -> float:
    return sum(amount.quantity for amount in option.makes if amount.name == product)


def release(option: pb.ReleaseOption, quantity: int, order: int = 0) -> pb.Release:
    most = largest_release(amount.quantity for amount in [*option.uses, *option.makes])
    return pb.Release(
        point=option.point,
        to=option.to,
        item=option.item,
        quantity=min(quantity, most),
        order=order,
    )
