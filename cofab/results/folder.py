"""The folder that a run writes to. Earlier results are replaced only on request."""

import json
import shutil
from itertools import count
from pathlib import Path
from typing import Any

from cofab.errors import InputError

FORMAT = 1
SUMMARY = "summary.json"

_ALWAYS_OURS = (SUMMARY, "scenario.toml", "report.html")


def claim_folder(out: str | Path | None, name: str, overwrite: bool = False) -> Path:
    """Make the folder ready. Without `out` it is results/NAME, or NAME-2 and so on."""
    folder = Path("results") if out is None else Path(out)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if out is None:
            return _fresh(folder, name)
        if any(folder.iterdir()):
            if not overwrite:
                raise InputError(
                    f"{folder}: the folder is not empty. Choose another with --out, "
                    "or replace the results in it with --overwrite."
                )
            _remove_results(folder)
    except FileExistsError:
        raise InputError(f"{folder}: a file, where the results need a folder.") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot write results there: {error.strerror}.") from None
    return folder


def _fresh(parent: Path, name: str) -> Path:
    stem = "".join(c if c.isalnum() or c in "-_" else "_" for c in name[:60]) or "run"
    for number in count(1):
        folder = parent / (stem if number == 1 else f"{stem}-{number}")
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        break
    return folder


def _remove_results(folder: Path) -> None:
    """Remove what an earlier run wrote, and leave the user's own files."""
    try:
        listed = json.loads((folder / SUMMARY).read_bytes())["files"]
    except (OSError, ValueError, KeyError, TypeError):
        listed = []
    for name in _ALWAYS_OURS:
        if not listed and (folder / name).exists():
            raise InputError(f"{folder / name}: not the result of a run, so it is not replaced.")
    for path in list(folder.iterdir()):
        is_run = path.name.startswith(("rep-", "point-")) and (path / SUMMARY).is_file()
        if is_run and not path.is_symlink():
            _remove_results(path)
            if not any(path.iterdir()):
                path.rmdir()
        elif path.name == ".parts":
            shutil.rmtree(path)
        elif path.is_file() and (path.name in listed or path.name in _ALWAYS_OURS):
            path.unlink()


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    """Replace summary.json in one step, so that a reader never sees half of it."""
    draft = folder / f".{SUMMARY}.new"
    draft.write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n", "utf-8")
    draft.replace(folder / SUMMARY)


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY
    try:
        summary = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}.") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid JSON: {error}.") from None
    version = summary.get("format") if isinstance(summary, dict) else None
    if version != FORMAT:
        raise InputError(f"{path}: this Cofab reads results of format {FORMAT}, not {version!r}.")
    return dict(summary)
