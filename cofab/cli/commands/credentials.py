"""`cofab credentials`: make the certificates and tokens for one RTI and its federates."""

from pathlib import Path
from typing import Annotated

import typer

from cofab.errors import InputError


def command(
    folder: Annotated[Path, typer.Argument(help="A new folder to write.")],
    names: Annotated[list[str], typer.Argument(help="The federates' names.")],
    host: Annotated[
        list[str] | None,
        typer.Option(help="A name or address of the RTI, for clients in other languages."),
    ] = None,
    days: Annotated[float, typer.Option(help="How long the certificates last.")] = 30,
) -> None:
    """Make a private CA, and a certificate and a token for the RTI and for each federate.

    Copy each subfolder to its host, and name it there in COFAB_CREDENTIALS.
    """
    from urllib.parse import quote

    from cofab_rti import Credentials, RtiError

    if folder.exists():
        raise InputError(f"{folder} exists already; name a new folder")
    try:
        made = Credentials(names, hosts=host or (), days=days)
        parts = {"rti": made.server(), "admin": made.client()}
        for name in names:
            safe = quote(name, safe=" ") if name.strip(".") else name.replace(".", "%2E")
            parts[f"federates/{safe}"] = made.client(name)
        folder.mkdir(mode=0o700, parents=True)
        for part, arguments in parts.items():
            made.write(arguments, folder / part)
            print(folder / part)
    except RtiError as error:
        raise InputError(str(error)) from None
    except OSError as error:
        raise InputError(f"{error.filename}: cannot write there: {error.strerror}") from None
