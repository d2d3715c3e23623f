"""A line that sends a lot to metrology each minute. Usage: python line.py HOST:PORT

Its partner is metrology.py, or ../javascript/federate.js.
"""

import json
import sys

from cofab_rti import FOREVER, connect

SECOND = 1_000_000

with connect(
    sys.argv[1],
    federation="line",
    name="line",
    expect=["line", "metrology"],
    lookahead=10 * SECOND,
    publishes=["lots"],
    subscribes=["readings"],
) as federate:
    for lot in range(3):
        federate.send("lots", json.dumps({"lot": lot}).encode(), time=(lot + 1) * 60 * SECOND)
    while (grant := federate.next_event(FOREVER)).time < FOREVER:
        for message in grant.messages:
            reading = json.loads(message.payload)
            print(f"{grant.time // SECOND} s: lot {reading['lot']} is {reading['widthNm']} nm wide")
