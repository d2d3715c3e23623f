"""Short experiments, and executors to run them."""

import csv
import json
import pickle
from concurrent.futures import Executor, Future

import cofab
from cofab.experiments.design import load_design
from cofab.experiments.experiment import open_experiment

SHORT = {"until": "6d", "warmup": "1d"}


def experiment(out, source="mm1", replications=4, executor=None, jobs=1, overwrite=False, **keys):
    """As `cofab.run`, less the report. Returns the summary."""
    design = load_design(source, replications=replications, **SHORT | keys)
    with open_experiment(design, out, overwrite) as opened:
        return opened.run(executor, jobs)


def lone_run(out, source="mm1", **keys):
    return cofab.run(source, out=out, **{"scheme": "sequential"} | SHORT | keys).summary


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


class Distant(Executor):
    """Runs a pickled copy of each task at once, and counts them."""

    def __init__(self):
        self.tasks = 0

    def submit(self, function, *arguments):
        future = Future()
        function, arguments = pickle.loads(pickle.dumps((function, arguments)))
        self.tasks += 1
        try:
            future.set_result(function(*arguments))
        except Exception as error:
            future.set_exception(error)
        return future
