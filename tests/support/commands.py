"""Running the `cofab` command."""

import contextlib
import io
import subprocess
import sys
import warnings
from unittest import mock

from cofab.cli import main

COFAB = [sys.executable, "-P", "-m", "cofab"]


def cofab_here(*arguments):
    """Run it in this process, which is quick. Returns the exit code, output and errors."""
    out, err = io.StringIO(), io.StringIO()
    code = 0
    with (
        mock.patch.object(sys, "argv", ["cofab", *map(str, arguments)]),
        mock.patch("signal.signal"),
        warnings.catch_warnings(),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
    return subprocess.CompletedProcess(arguments, code, out.getvalue(), err.getvalue())
