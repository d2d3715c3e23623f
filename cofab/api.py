"""`cofab.run`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cofab.errors import InputError
from cofab.launch.execute import execute
from cofab.results.folder import claim_folder
from cofab.scenario.functions import being_loaded
from cofab.scenario.loading import load_scenario


@dataclass(frozen=True)
class Result:
    directory: Path
    summary: dict[str, Any] = field(repr=False)
    """The contents of summary.json."""

    @property
    def digest(self) -> str:
        return str(self.summary["digest"])


def run(
    scenario: str | Path,
    *,
    until: str | None = None,
    warmup: str | None = None,
    seed: int | None = None,
    scheme: str | None = None,
    transport: str | None = None,
    settings: Mapping[str, Any] | None = None,
    orders: Sequence[str | Path] = (),
    layout: str | Path | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Result:
    """Do what `cofab run` does, without printing. `settings` stands for `--set`.

    Raises InputError for bad input, and RunError if the run fails.
    """
    if script := being_loaded():
        raise InputError(f'{script}: put the call of cofab.run under `if __name__ == "__main__":`.')
    loaded = load_scenario(
        scenario,
        settings,
        orders=[orders] if isinstance(orders, str | Path) else orders,
        layout=layout,
        until=until,
        warmup=warmup,
        seed=seed,
        scheme=scheme,
        transport=transport,
    )
    folder = claim_folder(out, loaded.name, overwrite)
    return Result(folder, execute(loaded, folder))
