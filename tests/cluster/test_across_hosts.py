"""The RTI and every federate on a host of its own: a network namespace."""

import json
import time

import pytest

import cofab
from support.commands import cofab_here
from support.machines import FEDERATES, Dask, alive, until
from support.namespaces import network_of

pytestmark = pytest.mark.slow

PARTITION_S = 5
VICTIM = "material-handling"


@pytest.fixture
def network(tmp_path):
    with network_of(["rti", *FEDERATES, "scheduler", "launcher"], tmp_path) as made:
        yield made


def partition(network, study):
    """Cut a federate off in mid-run, and let it go on into the silence."""
    study.arrivals(1)
    network.cut(VICTIM)
    study.open()


def mend_after_a_while(network, programs):
    time.sleep(PARTITION_S)
    assert all(each.process.poll() is None for each in programs)
    network.mend(VICTIM)


def start_by_hand(network, programs, study):
    """With mutual TLS. The RTI comes last, and the factory alone asks for the results."""
    keys = programs.folder / "keys"
    assert cofab_here("credentials", keys, *FEDERATES).returncode == 0
    study.shut()
    started = {}
    for name in reversed(FEDERATES):
        out = ["--out", "gathered"] if name == "factory" else []
        started[name] = programs.cofab(
            *("federate", study.scenario, name, "--rti", "rti:7100", *out),
            host=network[name],
            COFAB_CREDENTIALS=keys / "federates" / name,
        )
    for each in started.values():
        each.says("joining at")
    listen = f"{network['rti'].address}:7100"
    programs.cofab("rti", "--listen", listen, host=network["rti"], COFAB_CREDENTIALS=keys / "rti")
    return started


def test_by_hand_a_short_partition_changes_nothing(network, programs, study, same_as_local):
    started = start_by_hand(network, programs, study)
    partition(network, study)
    mend_after_a_while(network, started.values())
    outputs = [each.ends(0) for each in started.values()]
    digest = same_as_local(programs.folder / "gathered")["digest"]
    assert all(f"digest {digest}" in output for output in outputs)
    assert not (programs.folder / "results").exists()


def test_by_hand_a_lasting_partition_names_the_lost_federate(network, programs, study):
    started = start_by_hand(network, programs, study)
    partition(network, study)
    errors = {name: each.ends(1).partition("error: ")[2] for name, each in started.items()}
    assert errors.pop(VICTIM).startswith(f"the federate {VICTIM} is cut off")
    assert all(error.startswith(f'federate "{VICTIM}" was lost') for error in errors.values())
    summary = json.loads((programs.folder / "gathered/summary.json").read_text())
    assert not summary["complete"]
    assert VICTIM in summary["error"]


def test_through_dask_with_no_shared_files(network, programs, study, same_as_local):
    for name in ("rti", "scheduler", *FEDERATES):
        network[name].hide(study.folder)
    dask = Dask(programs, network["scheduler"])
    dask.add_workers(dict.fromkeys(["rti", *FEDERATES], 1), network)
    places = "".join(f'place.{name} = "{name}"\n' for name in FEDERATES)
    study.scenario.write_text(f'{study.scenario.read_text()}[cluster]\nrti = "rti"\n{places}')

    def launch(out):
        study.shut()
        arguments = ["run", "study.toml", "--cluster", dask.address, "--out", out]
        return programs.cofab(*arguments, host=network["launcher"], folder=study.folder)

    launcher = launch("whole")
    assert study.arrivals(1) == dask.workers[VICTIM].descendants()
    assert [len(worker.descendants()) for worker in dask.workers.values()] == [1, 1, 1, 1]
    partition(network, study)
    mend_after_a_while(network, [launcher])
    assert f"{VICTIM}: at the gate" in launcher.ends(0)
    assert same_as_local(study.folder / "whole")["sync"]["transport"] == "grpc"
    assert not dask.running()

    by_class = study.with_controller('class = "last.py:Last"')
    local = cofab.run(by_class, scheme="sequential", out=programs.folder / "local")
    by_command = study.with_controller('command = ["python", "last.py"]')
    flags = ["--cluster", dask.address, "--replications", 1, "--out", "controlled"]
    programs.cofab("run", by_command, *flags, host=network["launcher"]).ends(0)
    assert local.digest in (programs.folder / "controlled/rep-1/summary.json").read_text()

    launcher = launch("broken")
    (stranded,) = study.arrivals(1)
    partition(network, study)
    error = launcher.ends(1).partition("error: ")[2]
    assert f'federate "{VICTIM}" was lost' in error
    until(lambda: not alive(stranded) and not dask.running(), "every process to end")
