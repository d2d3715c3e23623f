"""The physical layer under scripted commands."""

import statistics
from itertools import pairwise

import pytest

from cofab_federates.generated import planning_pb2 as pb
from cofab_federates.kernel.ticks import DAY
from cofab_federates.network import protocol
from support.networks import NetworkRun, Script, release

DONE, SHORT, INVALID = (
    pb.ReleaseReply.STATUS_DONE,
    pb.ReleaseReply.STATUS_SHORT,
    pb.ReleaseReply.STATUS_INVALID,
)


def chain(line="", store="", customer="", link='delay = "12h"'):
    return f"""
    [suppliers.mine]
    products = ["ore", "flux"]
    to = "mill"
    cost = 2
    [lines.mill]
    to = "store"
    {line}
    [inventories.store]
    to = "truck"
    {store}
    [links.truck]
    to = "buyer"
    {link}
    [customers.buyer]
    {customer or "products.ore = { demand = 0 }"}
    """


def stock(run, point="store", product="ore"):
    rows = run.table("inventory")
    return [row["quantity"] for row in rows if (row["point"], row["product"]) == (point, product)]


def scripted(network, days, releases):
    script = Script(releases)
    run = NetworkRun(network, days, script)
    return run, run.finish(), script.seen


def test_commands_take_effect_at_the_start_of_the_next_day():
    run, _, seen = scripted(chain(), 4, {2: [release("mine", "mill", "ore", 7)]})
    assert stock(run) == [0, 0, 7, 7]
    assert [[reply.released for reply in each.replies] for each in seen] == [[], [], [7], []]


def test_an_inventory_releases_nothing_without_a_command():
    buyer = "products.ore = { demand = 5 }"
    run, results, _ = scripted(chain(store="initial = { ore = 100 }", customer=buyer), 5, {})
    assert stock(run) == [100] * 5
    assert results["orders_late_pct"] == 100


def test_a_line_admits_its_capacity_each_day_then_delays_then_loses_yield():
    line = 'capacity = 100\ndelay = "2d"\nyield_pct = 90'
    run, _, seen = scripted(chain(line), 6, {1: [release("mine", "mill", "ore", 250)]})
    assert stock(run) == [0, 0, 90, 180, 225, 225]
    assert [(queue.node, queue.quantity) for queue in seen[2].queues] == [("mill", 50)]
    assert [(each.day, each.quantity) for each in seen[2].arrivals] == [(3, 90), (4, 90), (5, 45)]


def test_the_split_of_assembly_and_test_is_a_third_each_within_two_points():
    line = """recipes.test = { uses = { ore = 1 }, makes = "b", split_spread_pct = 2, \
        split_pct = { a = 33, c = 33 } }"""
    releases = {day: [release("mine", "mill", "test", 10_000)] for day in range(1, 301)}
    run, _, _ = scripted(chain(line, customer="products.a.demand = 0"), 301, releases)
    daily = {}
    for product in "abc":
        held = stock(run, product=product)
        daily[product] = [after - before for before, after in pairwise(held)]
    assert {sum(day) for day in zip(*daily.values(), strict=True)} == {10_000}
    assert 3100 <= min(daily["a"]) < 3120 and 3480 < max(daily["a"]) <= 3500
    assert statistics.mean(daily["b"]) == pytest.approx(3400, abs=30)


def test_a_kit_is_limited_by_its_scarcest_part():
    network = """
    inventories.parts = { to = "assembly", initial = { die = 25, lid = 100 } }
    lines.assembly = { to = "store", recipes.pair.uses = { die = 2, lid = 1 } }
    inventories.store.to = "buyer"
    customers.buyer.products.pair.demand = 0
    """
    run, _, seen = scripted(network, 2, {1: [release("parts", "assembly", "pair", 50)]})
    assert [(reply.status, reply.released) for reply in seen[1].replies] == [(SHORT, 12)]
    assert (stock(run, "parts", "die")[-1], stock(run, "parts", "lid")[-1]) == (1, 88)
    assert stock(run, "store", "pair")[-1] == 12


def test_the_end_of_a_factory_sends_what_is_left_to_its_first_output():
    network = """
    inventories.dock = { to = ["store", "other"], end_of_factory = true }
    suppliers.mine = { to = "dock", products = "ore" }
    inventories.store.to = "buyer"
    inventories.other.to = "buyer"
    customers.buyer.products.ore.demand = 0
    """
    releases = {1: [release("mine", "dock", "ore", 10)], 2: [release("dock", "other", "ore", 3)]}
    run, _, _ = scripted(network, 3, releases)
    assert [stock(run, point) for point in ("dock", "store", "other")] == [
        [0, 10, 0],
        [0, 0, 7],
        [0, 0, 3],
    ]


BUYER = """products.ore = { demand = 10, price = 5 }
    late_cost = 0.5
    first_due = "2d"
    """


def test_lateness_and_profit_of_three_orders():
    # Orders 1, 2 and 3 are due on days 2, 3 and 4. The first is on time, the second two days late.
    network = chain(store="initial = { ore = 20 }\nholding_cost = 0.1", customer=BUYER)
    releases = {
        1: [release("mine", "mill", "ore", 1)],
        2: [release("store", "truck", "ore", 10, order=1)],
        5: [release("store", "truck", "ore", 99, order=2)],
    }
    _, results, seen = scripted(network, 6, releases)
    assert (seen[5].replies[0].status, seen[5].replies[0].released) == (SHORT, 10)
    assert (results["orders"], results["orders_late_pct"]) == (4, 75)
    assert results["days_late_mean"] == pytest.approx((2 + 2 + 1) / 3)
    holding = 0.1 * (20 + 21 + 11 + 11 + 11 + 1)
    assert results["profit"] == pytest.approx(20 * 5 - 2 - holding - 0.5 * 10 * 5)


def test_a_customer_cancels_late_orders_and_buys_less_after_the_third():
    buyer = BUYER + 'notice = "1d"\ncancel_pct = 100\ncancel_after = "1d"\ndemand_loss_pct = 20'
    run, results, seen = scripted(chain(customer=buyer), 9, {})
    assert [row["orders_cancelled"] for row in run.table("service")] == [0, 0, 0] + [1] * 6
    assert [row["loyalty_pct"] for row in run.table("service")] == [100] * 5 + [80] * 3 + [64]
    assert (seen[5].orders[-1].quantity, seen[6].orders[-1].quantity) == (10, 8)
    assert seen[6].forecasts[0].quantities[0] == 8
    assert results["orders_cancelled"] == 6


def test_a_customer_changes_orders_only_within_the_window():
    buyer = 'products.ore.demand = 1000\nchange_pct = 50\nchange_window = "2d"\nfirst_due = "7d"'
    _, _, seen = scripted(chain(customer=buyer), 100, {})
    changes = [
        (next(o.due_day for o in each.orders if o.id == update.order) - each.day, update.quantity)
        for each in seen
        for update in each.updates
        if update.kind == pb.OrderUpdate.KIND_CHANGED
    ]
    assert 35 < len(changes) < 60
    assert {ahead for ahead, _ in changes} == {1, 2}
    assert all(900 <= quantity <= 1100 for _, quantity in changes)


def test_what_arrives_for_a_cancelled_order_earns_nothing():
    buyer = BUYER + 'cancel_pct = 100\ncancel_after = "0d"'
    network = chain(store="initial = { ore = 10 }", customer=buyer, link='delay = "3d"')
    releases = {day: [release("store", "truck", "ore", 10, order=1)] for day in (1, 3, 4)}
    run, results, seen = scripted(network, 6, releases)
    assert (results["revenue"], run.physical.flow.ledger.refused["ore"]) == (0, 10)
    assert [seen[day].replies[0].status for day in (1, 3, 4)] == [DONE, SHORT, INVALID]


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        (release("shop", "truck", "ore", 1), '"shop" takes no commands. These do: "mine", "store"'),
        (release("mill", "store", "ore", 1), '"mill" takes no commands'),
        (release("store", "mill", "ore", 1), '"store" has no output "mill". It has "truck".'),
        (release("mine", "mill", "gold", 1), 'cannot release "gold" to "mill". Items: "ore", "flu'),
        (release("mine", "mill", "ore", -1), "The quantity must be from 0"),
        (release("mine", "mill", "ore", 2**62), "The quantity must be from 0"),
        (release("mine", "mill", "ore", 1, order=1), '"store" is no customer'),
        (release("store", "truck", "ore", 1), '"buyer" has no open order 0.'),
        (release("store", "truck", "flux", 1, order=1), 'Order 1 is for "ore".'),
    ],
)
def test_an_invalid_command_is_told_why_and_changes_nothing(command, reason):
    buyer = BUYER + "products.flux.demand = 0"
    network = chain(store="initial = { ore = 20, flux = 5 }", customer=buyer)
    good = release("mine", "mill", "ore", 3)
    run, results, seen = scripted(network, 4, {1: [command, good]})
    clean, clean_results, _ = scripted(network, 4, {1: [good]})
    assert [reply.status for reply in seen[1].replies] == [INVALID, DONE]
    assert reason in seen[1].replies[0].reason
    assert results == clean_results | {"invalid_commands": 1}
    assert run.table("inventory") == clean.table("inventory")


def test_a_release_that_would_make_too_many_units_is_invalid():
    line = "recipes.dust = { uses = { ore = 1 }, units = 1_000_000_000 }"
    network = chain(line, customer="products.dust.demand = 0")
    _, _, seen = scripted(network, 2, {1: [release("mine", "mill", "dust", 10**12)]})
    assert seen[1].replies[0].reason == "The quantity must be from 0 to 1000."


def test_bytes_that_are_no_commands_get_a_reply():
    script = Script()
    run = NetworkRun(chain(), 2, script)
    run.host.models[1].started = False
    run.host.models[1].send(run.physical.address, DAY // 2, protocol.COMMANDS, data=b"\xff")
    run.finish()
    assert [reply.status for reply in script.seen[1].replies] == [INVALID]


def test_two_planners_meet_the_same_orders_and_the_same_delays():
    network = chain('delay = "uniform(1d, 9d)"', customer='products.ore.demand = "noisy"')
    network += "[profiles]\nnoisy = { levels = 50, spread = 50 }"
    probe = [release("mine", "mill", "ore", 1)]
    busy = {day: [release("mine", "mill", "flux", 5)] * day for day in range(1, 10)}
    first, _, first_seen = scripted(network, 20, {10: probe})
    second, _, second_seen = scripted(network, 20, busy | {10: probe})
    assert stock(first) == stock(second) and stock(first)[-1] == 1
    assert first_seen[-1].orders == second_seen[-1].orders
