"""The HTML report of a run, an experiment or a sweep."""

from cofab.report.assembly import write_report

__all__ = ["write_report"]
