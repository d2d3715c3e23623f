"""Cofab beside its peers in one run: the RTI beside HELICS, and the fabs beside SimPy."""

import argparse
import subprocess
import sys
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="COFAB_DATA names the testbeds.")
    parser.add_argument("--yardstick", required=True, help="a script: MODEL_DIR -> days a second")
    parser.add_argument("--helics-echo", help="a script: MESSAGES STEPS -> microseconds a step")
    parser.add_argument("--repeats", default="3")
    options = parser.parse_args()
    echo = ["--helics-echo", options.helics_echo] if options.helics_echo else []
    for script, *arguments in (
        ["rti_peers.py", "--limit", "10", *echo],
        ["fab_speed.py", "--yardstick", options.yardstick],
        ["vehicles_scale.py"],
    ):
        command = [sys.executable, str(Path(__file__).with_name(script)), *arguments]
        if subprocess.call([*command, "--repeats", options.repeats]):
            sys.exit(f"{script} failed.")


if __name__ == "__main__":
    main()
