"""Prints what the named extras of pyproject.toml require, one requirement a line."""

import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path


def requirements(extras: dict[str, list[str]], names: list[str]) -> Iterator[str]:
    for name in names:
        for requirement in extras[name]:
            if requirement.startswith("cofab["):
                yield from requirements(extras, requirement[len("cofab[") : -1].split(","))
            else:
                yield requirement


if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    print(*requirements(project["project"]["optional-dependencies"], sys.argv[1:]), sep="\n")
