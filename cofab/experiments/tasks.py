"""A replication as a task for an executor, whose workers may share no files with this process."""

import tempfile
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from cofab.errors import InputWarning
from cofab.launch.execute import execute
from cofab.readers.text import read_bytes
from cofab.results.folder import SUMMARY
from cofab.scenario.functions import IN_FILE
from cofab.scenario.loading import from_data


@dataclass(frozen=True)
class Task:
    """`scripts` holds the files of the user's functions, by the paths that `scenario` gives."""

    scenario: dict[str, Any]
    scripts: dict[str, bytes]
    summary_only: bool = False


def make_task(scenario: dict[str, Any], summary_only: bool = False) -> Task:
    scripts: dict[str, bytes] = {}

    def keep(path: str) -> str:
        if path not in scripts and Path(path).is_file():
            scripts[path] = read_bytes(Path(path))
        return path

    _with_scripts_at(scenario, keep)
    return Task(scenario, scripts, summary_only)


def run_task(task: Task) -> dict[str, bytes]:
    """Run the replication, and return its result files by name."""
    with tempfile.TemporaryDirectory(prefix="cofab-") as scratch:
        copies = {}
        for number, (path, code) in enumerate(task.scripts.items()):
            # The original is better where there is one, since it can import its neighbours.
            if not Path(path).is_file() or Path(path).read_bytes() != code:
                copy = Path(scratch, str(number), Path(path).name)
                copy.parent.mkdir()
                copy.write_bytes(code)
                copies[path] = str(copy)
        folder = Path(scratch, "results")
        folder.mkdir()
        summary = run_here(_with_scripts_at(task.scenario, lambda p: copies.get(p, p)), folder)
        if copies:
            (folder / "scenario.toml").write_text(tomli_w.dumps(task.scenario), "utf-8")
        names = [SUMMARY] if task.summary_only else summary["files"]
        return {name: (folder / name).read_bytes() for name in names}


def run_here(scenario: dict[str, Any], folder: Path | None) -> dict[str, Any]:
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # Shown on loading.
        return execute(from_data(scenario), folder)


def _with_scripts_at(value: Any, place: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {name: _with_scripts_at(item, place) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_scripts_at(item, place) for item in value]
    match = IN_FILE.fullmatch(value) if isinstance(value, str) and ".py:" in value else None
    return f"{place(match[1])}:{match[2]}" if match else value
