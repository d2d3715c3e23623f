from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def command(
    folder: Annotated[Path, Argument(metavar="DIR", help="The results of a run or an experiment.")],
    out: Annotated[Path | None, Option(metavar="FILE", help="By default DIR/report.html.")] = None,
) -> None:
    """Write the results as one HTML file that works offline."""
    from cofab.errors import InputError
    from cofab.report import write_report

    if out is not None and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {out}: the name must end in .html.")
    print(f"report in {write_report(folder, out)}")
