import csv
import importlib.metadata
import json
from pathlib import Path

import pytest
import tomli_w

import cofab
from support.commands import cofab_here
from support.fabs import lots, one_group

QUICK = {"until": "20d", "transport": "local"}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_files_hold_what_the_contract_names_and_agree():
    result = cofab.run("minifab", **QUICK, out="out")
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary == result.summary
    assert (summary["format"], summary["complete"], summary["simulated_days"]) == (1, True, 20)
    assert {"digest", "compiled", "wall_s"} <= summary.keys()
    assert {"scheme", "advance_requests", "round_trips", "messages"} <= summary["sync"].keys()
    assert sorted([*summary["files"], "report.html"]) == sorted(
        path.name for path in Path("out").iterdir()
    )
    fab = summary["fabs"]["fab"]
    counted = [row for row in table("out/lots.csv") if float(row["finished_d"]) >= 14]
    mean = sum(float(row["cycle_time_d"]) for row in counted) / len(counted)
    assert fab["orders"]["regular"]["cycle_time_mean_d"] == pytest.approx(mean)
    assert fab["lots_per_day"] == len(counted) / 6
    daily = table("out/daily.csv")
    assert [int(row["day"]) for row in daily] == list(range(1, 21))
    assert fab["wip_mean"] == pytest.approx(sum(float(row["wip_mean"]) for row in daily[14:]) / 6)
    for row in table("out/tool_groups.csv"):
        for key in ("utilisation_pct", "down_pct", "pm_pct"):
            assert float(row[key]) == pytest.approx(fab["tool_groups"][row["tool_group"]][key])


def test_the_resolved_scenario_repeats_the_run():
    first = cofab.run("minifab", **QUICK, seed=7, settings={"dispatch": "lifo"})
    assert cofab.run(first.directory / "scenario.toml").digest == first.digest


def test_runs_without_a_folder_each_get_their_own():
    folders = [cofab.run("mm1", **QUICK).directory for _ in range(2)]
    assert folders == [Path("results/mm1"), Path("results/mm1-2")]


def test_results_are_replaced_only_on_request_and_other_files_stay():
    first = cofab.run("mm1", **QUICK, out="out")
    Path("out/notes.csv").write_text("mine")
    with pytest.raises(cofab.InputError, match="--overwrite"):
        cofab.run("mm1", **QUICK, seed=2, out="out")
    assert first.digest in Path("out/summary.json").read_text()
    second = cofab.run("mm1", **QUICK, seed=2, out="out", overwrite=True)
    assert second.digest in Path("out/summary.json").read_text()
    assert Path("out/notes.csv").read_text() == "mine"


def test_a_scenario_of_the_users_is_never_taken_for_a_result():
    Path("out").mkdir()
    Path("out/scenario.toml").write_text("mine")
    with pytest.raises(cofab.InputError, match=r"scenario\.toml"):
        cofab.run("mm1", **QUICK, out="out", overwrite=True)
    assert Path("out/scenario.toml").read_text() == "mine"


def test_names_stay_text_in_cells_and_on_the_terminal():
    fab = one_group([{"time": "1min"}], lots("=1+1", name="[/red]\x1b"))
    Path("s.toml").write_text(tomli_w.dumps({"fab": fab, **QUICK}))
    assert r"[/red]\x1b" in cofab_here("run", "s.toml", "--out", "out").stdout
    assert table("out/lots.csv")[0]["lot"] == "'=1+1"


def test_the_command_names_its_release():
    done = cofab_here("--version")
    assert (done.returncode, done.stdout) == (0, f"cofab {importlib.metadata.version('cofab')}\n")
