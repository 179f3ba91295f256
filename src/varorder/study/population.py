"""Population losses: the flat-loss theorem, and why it fails under switching."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from varorder.core.draws import Generator, draw_coefficients
from varorder.core.innovations import regime_spells
from varorder.core.linalg import Array
from varorder.core.process import VARProcess, prediction_loss
from varorder.storage import as_table, labelled, table_writer
from varorder.study.matrices import Block, stored_generators


def store_examples(
    output: Path, *, curves: Sequence[Mapping[str, Any]], seed: int, max_order: int
) -> None:
    """The curves of the population-loss figures."""
    with table_writer(output, {"curves": curves, "seed": seed, "max_order": max_order}) as append:
        for curve in curves:
            coefficients = draw_coefficients(seed, curve["process"], 0, curve["settings"])
            process = VARProcess(coefficients, curve["variance"] * np.eye(coefficients.shape[-1]))
            table = as_table(
                _curve(process, process.population_loss(max(max_order, process.order + 2)))
            )
            append(labelled(table, figure=curve["figure"], process=curve["process"]))


def store_population(
    output: Path,
    *,
    blocks: Sequence[Block],
    sample_sizes: Sequence[Sequence[int]],
    settings: Mapping[str, Any],
    **matrices: str,
) -> None:
    """Every draw's stationary loss, at n = 0, and under switching its loss at each n."""
    with table_writer(output, settings) as append:
        for block, sizes in zip(blocks, sample_sizes, strict=True):
            depth = 2 * settings["studies"][block["study"]]["max_order"]
            labels = {key: block[key] for key in ("study", "process", "errors")}
            for draw, generator in stored_generators(block, **matrices).items():
                for n, loss in _losses(generator, sizes, depth):
                    keys = {"draw": np.full(len(loss), draw), "n": np.full(len(loss), n)}
                    append(labelled(as_table(keys | _curve(generator.process, loss)), **labels))


def _losses(generator: Generator, sizes: Sequence[int], depth: int) -> Iterator[tuple[int, Array]]:
    yield 0, generator.process.population_loss(depth)
    for n in sizes if generator.settings["kind"] == "switching" else ():
        try:
            yield n, switching_loss(generator, n, depth)
        except np.linalg.LinAlgError:
            continue  # spells too short for the slow-switching approximation


def _curve(process: VARProcess, loss: Array) -> dict[str, Any]:
    return {
        "dimension": np.full(len(loss), process.dimension),
        "true_order": np.full(len(loss), process.order),
        "error_variance": np.full(len(loss), process.covariance.trace()),
        "order": np.arange(len(loss)),
        "loss": loss,
    }


def switching_loss(generator: Generator, n: int, depth: int) -> Array:
    """The population loss once a slowly switching level is added to the autocovariances.

    The level adds its variance at every lag, less half a squared jump for each pair of rows that
    straddles a switch. For the paper's nine switches that is ``δδ'(1 - 18h/n)`` at lag h.
    """
    levels = generator.structure.means
    if generator.settings["mean_as"] == "intercept":
        gain = np.eye(generator.structure.k) - generator.coefficients.sum(axis=0)
        levels = np.linalg.solve(gain, levels.T).T
    regimes, lengths = regime_spells(generator.settings, n)
    path = levels[regimes] - lengths @ levels[regimes] / n
    jumps = np.diff(path, axis=0)
    lags = np.arange(depth + 1)[:, None, None]
    added = ((path.T * lengths) @ path - lags * (jumps.T @ jumps) / 2) / n
    return prediction_loss(generator.process.autocovariances(depth) + added)
