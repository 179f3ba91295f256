"""Each piece of work beside its yardstick."""

import time
from argparse import Namespace
from collections.abc import Iterator
from functools import partial

import numpy as np
from joblib import Parallel, delayed
from statsmodels.tsa.api import VAR

import varorder
from benchmarks import baselines
from benchmarks.measure import best, paper, project, run, shown
from varorder.applications.run import prepare
from varorder.config.model import ResolvedStudy
from varorder.core.draws import Generator, draw_generator
from varorder.core.linalg import Array
from varorder.pipeline.applications import Applications
from varorder.study.estimate import Estimates

HEADER = ["Work", "Time", "Beside", "Time", "Ratio", "Must reach", "Aim", "Outcome"]
Rows = Iterator[list[str]]

_OUTCOMES = ["FAILED", "passed, aim missed", "aim met"]
_SAMPLED_REPLICATES = 4
_SAMPLED_ROWS = 25  # the refit loop forecasts one row in this many


def _row(work: str, ours: float, beside: str, theirs: float, must: float, aim: float) -> list[str]:
    """A speed-up if the aim is above the floor, and a slow-down if it is below."""
    faster = aim > must
    ratio, sign = (theirs / ours, 1) if faster else (ours / theirs, -1)
    outcome = _OUTCOMES[sum(sign * (ratio - one) >= 0 for one in (must, aim))]
    targets = [f"{'' if faster else 'within '}{one:g}×" for one in (must, aim)]
    return [work, shown(ours), beside, shown(theirs), f"{ratio:.3g}×", *targets, outcome]


def _cells() -> Iterator[tuple[Generator, int, ResolvedStudy]]:
    config = paper()
    for study in config.main_studies().values():
        for process in study.processes:
            for errors in study.errors:
                definition = config.processes[process].model_dump()
                keys = (study.seed, process, study.draw, errors)
                generator = draw_generator(keys, definition, config.errors[errors].settings())
                yield from ((generator, n, study) for n in study.sizes(process))


def pipeline(options: Namespace) -> Rows:
    with project() as folder:
        ours, megabytes = run(folder, "snakemake", "--cores", options.cores)
    cells = list(_cells())
    each = Parallel(options.cores)(
        delayed(baselines.seconds_a_replicate)(one.process, n, study.max_order, _SAMPLED_REPLICATES)
        for one, n, study in cells
    )
    theirs = sum(seconds * cell[2].replicates for seconds, cell in zip(each, cells, strict=True))
    work = f"snakemake --cores {options.cores}, cold (largest process {megabytes:.0f} MB)"
    beside = f"the statsmodels loop, scaled up from {_SAMPLED_REPLICATES} replicates a cell"
    yield _row(work, ours, beside, theirs / options.cores, 20, 40)


def grid(options: Namespace) -> Rows:
    ours = theirs = 0.0
    rng = np.random.default_rng(0)
    for generator, n, study in _cells():
        start = time.perf_counter()
        Estimates(generator, n, range(study.replicates), study.max_order, study.criteria)
        middle = time.perf_counter()
        for _ in range(study.replicates):
            rng.standard_normal((n + 500, generator.structure.k))
        ours, theirs = ours + middle - start, theirs + time.perf_counter() - middle
    work = "Simulating and selecting over the paper's grid, one core"
    yield _row(work, ours, "drawing its normals", theirs, 10, 4)


def example_series(n: int, k: int) -> Array:
    return varorder.VARProcess([0.4 * np.eye(k), 0.2 * np.eye(k)]).simulate(n, rng=0)


def select(options: Namespace) -> Rows:
    for n, k, must, aim in [
        (5000, 2, 30, 100),
        (5000, 5, 30, 100),
        (5000, 10, 30, 100),
        (250, 2, 3, 10),
    ]:
        series = example_series(n, k)
        ours, theirs = best(
            partial(varorder.select_order, series, 10), lambda y=series: VAR(y).select_order(10)
        )
        yield _row(
            f"select_order, n = {n}, k = {k}", ours, "VAR.select_order(10)", theirs, must, aim
        )


def backtest(options: Namespace) -> Rows:
    if options.data_dir:
        config = paper().model_copy(update={"data_dir": options.data_dir})
        entry = Applications(config).backtest.arguments["applications"]["stocks16"]
        work, data = "backtest on stocks16", prepare(entry).frame.to_numpy()
    else:
        work, data = "backtest on simulated data (no --data-dir)", example_series(3865, 16)
    orders, window = set(varorder.backtest(data, 10).orders.values()), 4 * len(data) // 5
    rows = range(window, len(data), _SAMPLED_ROWS)
    ours, theirs = best(
        partial(varorder.backtest, data, 10),
        partial(baselines.refit_loop, data, orders, window, rows),
        rounds=2,
    )
    beside = f"a statsmodels refit loop, scaled up from 1 row in {_SAMPLED_ROWS}"
    yield _row(work, ours, beside, theirs * (len(data) - window) / len(rows), 20, 100)


def idle(options: Namespace) -> Rows:
    """Few replicates make the same jobs and files as the full study does."""
    command = ("snakemake", "--cores", options.cores, "--config", "replicates=5")
    with project() as finished, project() as empty:
        run(finished, *command)
        (empty / "Snakefile").write_text("")
        (empty / "profiles/default/config.yaml").unlink()
        (empty / "profiles/default").rmdir()
        ours, theirs = best(partial(run, finished, *command), partial(run, empty, *command))
    yield _row("A second snakemake, with nothing to do", ours, "an empty Snakefile", theirs, 2, 1.3)
