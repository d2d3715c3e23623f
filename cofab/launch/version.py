"""The release of Cofab, on which the machines of one run must agree."""

import functools
import importlib.metadata


@functools.cache
def cofab_version() -> str:
    try:
        return importlib.metadata.version("cofab")
    except importlib.metadata.PackageNotFoundError:
        return "source"
