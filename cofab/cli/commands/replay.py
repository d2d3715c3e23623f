"""`cofab replay`: play a recorded federation to one live federate."""

from pathlib import Path
from typing import Annotated

import typer

from cofab.errors import InputError, RunError


def command(
    recording: Annotated[Path, typer.Argument(help="A file from `cofab rti --record`.")],
    name: Annotated[str, typer.Argument(help="The federate that you will run yourself.")],
    federation: Annotated[str | None, typer.Option(help="If the file has several.")] = None,
    listen: Annotated[str, typer.Option(metavar="HOST:PORT")] = "127.0.0.1:7100",
    pace: Annotated[
        float | None, typer.Option(help="Ticks a second. By default, as fast as it goes.")
    ] = None,
) -> None:
    """Stand in for all but one federate of a recording, so that it can be debugged alone."""
    from cofab_rti import Replay, RtiError

    try:
        replay = Replay(recording, name, federation=federation, listen=listen, pace=pace)
    except RtiError as error:
        raise InputError(str(error)) from None
    with replay:
        print(f"listening on {replay.address}")
        if not replay.complete:
            print("the recording stops before the federation's end")
        print(f'waiting for "{name}" to join federation "{replay.federation}"', flush=True)
        try:
            difference = replay.wait()
        except RtiError as error:
            raise RunError(str(error)) from None
    print(f'"{name}" differs: {difference}' if difference else f'"{name}" sent what was recorded')
