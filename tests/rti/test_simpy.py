"""A SimPy model split over two federates behaves as it does in one environment."""

import random

import pytest

from support.federations import in_background

simpy = pytest.importorskip("simpy")

from cofab_rti.simpy import FederatedEnvironment  # noqa: E402

TICKS = 1_000_000


def source(env, ship):
    dice = random.Random(1)
    for number in range(40):
        yield env.timeout(round(dice.expovariate(1), 3))
        ship(b"%d" % number)


def station(env, inbox, log, unwrap):
    while True:
        lot = yield inbox.get()
        yield env.timeout(0.9)
        log.append((unwrap(lot), env.now))


def in_one_environment(until):
    env, log = simpy.Environment(), []
    inbox = simpy.Store(env)
    env.process(
        source(env, lambda lot: env.timeout(2.5).callbacks.append(lambda _: inbox.put(lot)))
    )
    env.process(station(env, inbox, log, lambda lot: lot))
    env.run(until)
    return log


@pytest.mark.parametrize("until", [None, 20])
def test_a_split_model_gives_the_same_trace(federation, until):
    def upstream():
        with federation.join("source", expect=2, lookahead=2 * TICKS, publishes=["t"]) as federate:
            env = FederatedEnvironment(federate, TICKS)
            env.process(source(env, lambda lot: env.send("t", lot, delay=2.5)))
            env.run(until)

    running, log = in_background(upstream), []
    env = FederatedEnvironment(federation.receiver(expect=2), TICKS)
    env.process(station(env, env.inbox("t"), log, lambda message: message.payload))
    env.run(until)
    running.result(20)
    expected = in_one_environment(until)
    assert len(expected) > 10
    assert log == [(lot, pytest.approx(time)) for lot, time in expected]


def test_a_send_without_a_delay_takes_the_lookahead(local):
    env = FederatedEnvironment(local.sender(lookahead=3))
    receiver = local.receiver()
    env.run(until=10)
    env.send("t")
    env.run()
    assert receiver.next_event(100).time == 13
