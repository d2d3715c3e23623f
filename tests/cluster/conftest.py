import json

import pytest

import cofab
from support.machines import Programs, Study


@pytest.fixture
def programs(tmp_path):
    with Programs(tmp_path) as started:
        yield started


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path / "study", tmp_path / "gate")


@pytest.fixture(scope="session")
def same_as_local(tmp_path_factory):
    """Checks a folder against the study's run in one process, and returns its summary."""
    folder = tmp_path_factory.mktemp("local")
    study = Study(folder / "study", folder / "gate")
    local = cofab.run(study.scenario, scheme="sequential", out=folder / "results")

    def check(results):
        summary = json.loads((results / "summary.json").read_text())
        assert summary["complete"]
        assert (summary["digest"], summary["fabs"]) == (local.digest, local.summary["fabs"])
        tables = {path.name: path.read_bytes() for path in local.directory.glob("*.csv")}
        assert len(tables["lots.csv"].splitlines()) > 50
        assert {path.name: path.read_bytes() for path in results.glob("*.csv")} == tables
        return summary

    return check
