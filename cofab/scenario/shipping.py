"""Taking the files of a scenario's functions to a machine that does not have them."""

import ast
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from cofab.readers.text import read_bytes
from cofab.scenario.functions import IN_FILE

Scripts = dict[str, dict[str, bytes]]
"""By the path that the scenario gives: that file first, then the neighbours that it imports."""


def pack_scripts(scenario: dict[str, Any]) -> Scripts:
    scripts: Scripts = {}

    def keep(path: str) -> str:
        if path not in scripts and Path(path).is_file():
            scripts[path] = _with_neighbours(Path(path).resolve())
        return path

    _with_scripts_at(scenario, keep)
    return scripts


def unpack_scripts(scenario: dict[str, Any], scripts: Scripts, scratch: Path) -> dict[str, Any]:
    """Write the files that this machine lacks under `scratch`, and point the scenario at them."""
    copies: dict[str, str] = {}
    for number, (path, files) in enumerate(scripts.items()):
        # The original is better where there is one, since it may read data that lies beside it.
        if not _at_hand(path, files):
            for name, code in files.items():
                copy = scratch / f"scripts-{number}" / name
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(code)
                copies.setdefault(path, str(copy))
    return dict(_with_scripts_at(scenario, lambda path: copies.get(path, path)))


def _at_hand(path: str, files: dict[str, bytes]) -> bool:
    try:
        folder = Path(path).resolve(strict=True).parent
        return all((folder / name).read_bytes() == code for name, code in files.items())
    except OSError:
        return False


def _with_neighbours(script: Path) -> dict[str, bytes]:
    folder, waiting = script.parent, [script]
    files: dict[str, bytes] = {}
    for path in waiting:
        if (name := str(path.relative_to(folder))) not in files:
            files[name] = read_bytes(path)
            for module in _imports(files[name]):
                if (folder / module / "__init__.py").is_file():
                    waiting += sorted((folder / module).rglob("*.py"))
                elif (folder / f"{module}.py").is_file():
                    waiting.append(folder / f"{module}.py")
    return files


def _imports(code: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(code)
    except (SyntaxError, ValueError):
        return  # Loading it says what is wrong, if it is ever loaded.
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]


def _with_scripts_at(value: Any, place: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {name: _with_scripts_at(item, place) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_scripts_at(item, place) for item in value]
    match = IN_FILE.fullmatch(value) if isinstance(value, str) and ".py:" in value else None
    return f"{place(match[1])}:{match[2]}" if match else value
