"""A SimPy model of a metrology station, as a federate. Usage: python metrology.py HOST:PORT

Its partner is line.py.
"""

import json
import sys

from cofab_rti import connect
from cofab_rti.simpy import FederatedEnvironment

SECOND = 1_000_000


def station(env):
    while True:
        message = yield env.inbox("lots").get()
        lot = json.loads(message.payload)["lot"]
        # The reading is sent as the work starts, which is what gives this federate its lookahead.
        env.send("readings", json.dumps({"lot": lot, "widthNm": 45 + lot % 3}).encode(), delay=90)
        yield env.timeout(90)


with connect(
    sys.argv[1],
    federation="line",
    name="metrology",
    expect=["line", "metrology"],
    lookahead=90 * SECOND,
    publishes=["readings"],
    subscribes=["lots"],
) as federate:
    env = FederatedEnvironment(federate, ticks_per_unit=SECOND)
    env.process(station(env))
    env.run()
