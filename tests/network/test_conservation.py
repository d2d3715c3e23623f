"""No unit appears or vanishes, in any network and under any commands."""

import random
from collections import Counter

from hypothesis import given, settings
from hypothesis import strategies as st

from cofab_federates.generated import planning_pb2 as pb
from cofab_federates.kernel.ticks import DAY
from support.networks import NetworkRun, random_networks, release

DAYS = 20


class Chaos:
    """Commands anything, valid or not."""

    def __init__(self, seed):
        self.random = random.Random(seed)

    def plan(self, observation):
        pick = self.random.choice
        options, releases = observation.network.options, []
        for option in options:
            order = pick(observation.orders).id if observation.orders and option.to_customer else 0
            quantity = self.random.randrange(-10, 150)
            releases.append(release(option.point, option.to, option.item, quantity, order))
        releases.append(release(pick(options).point, pick(options).to, pick(options).item, 5, 1))
        return pb.PlanningCommands(releases=releases)


def check_every_half_day(network, run):
    flow = run.physical.flow
    initial = sum(
        (Counter(point["initial"]) for point in network["inventories"].values()), Counter()
    )
    for half_days in range(2 * DAYS + 1):
        run.host.run_until(half_days * DAY // 2)
        ledger = flow.ledger
        parts = [ledger.used, ledger.scrapped, ledger.delivered, ledger.refused]
        parts += [*flow.stocks.values(), *(Counter(lot.contents()) for lot, _ in flow.moving())]
        assert all(units >= 0 for part in parts for units in part.values())
        assert sum(parts, Counter()) == initial + ledger.made
    # The ledger's own entries agree with the tables, and with the bill of materials.
    delivered = sum(row["units_delivered"] for row in run.table("service"))
    assert delivered == ledger.delivered.total()
    bought = sum(row["released"] for row in run.table("releases") if row["point"] == "source")
    assert bought == ledger.made["raw-a"] + ledger.made["raw-b"]
    for line in network["lines"].values():
        (main, recipe), (plain, _) = line["recipes"].items()
        kits, rest = divmod(
            ledger.made[main] + ledger.made[next(iter(recipe["split_pct"]))], recipe["units"]
        )
        first, second = recipe["uses"]
        assert rest == 0
        assert ledger.used[first] == kits * recipe["uses"][first] + ledger.made[plain]
        assert ledger.used[second] == kits * recipe["uses"][second]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(random_networks(), st.integers(0, 1000))
def test_material_is_conserved_under_arbitrary_commands(network, seed):
    check_every_half_day(network, NetworkRun(network, DAYS, Chaos(seed), seed))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(random_networks(), st.sampled_from(["heuristic", "heuristic", "lp"]))
def test_the_controllers_conserve_material_and_give_only_valid_commands(network, controller):
    run = NetworkRun(network | {"planner": {"controller": controller}}, DAYS)
    check_every_half_day(network, run)
    assert run.finish()["invalid_commands"] == 0
