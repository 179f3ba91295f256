"""One simulation job: a range of replicates, for one process and error structure."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed

from varorder.storage import as_table, table_writer
from varorder.study.estimate import Estimates
from varorder.study.matrices import stored_generators

# Results are written a piece at a time, so memory does not grow with the replicates.
_PIECE = 250

logger = logging.getLogger(__name__)


def simulate(
    estimates: Path,
    losses: Path | None = None,
    *,
    workers: int,
    block: Mapping[str, Any],
    matrices: Mapping[str, str],
    sample_sizes: Sequence[int],
    replicates: Sequence[int],
    max_order: int,
    criteria: list[str],
) -> None:
    wanted = range(*replicates)
    step = min(_PIECE, -(-len(wanted) // workers))
    pieces = (
        delayed(Estimates)(generator, n, wanted[first : first + step], max_order, criteria)
        for generator in stored_generators(block, **matrices).values()
        for n in sample_sizes
        for first in range(0, len(wanted), step)
    )
    logger.info("replicates %d to %d, with %d worker(s)", wanted[0], wanted[-1], workers)
    with ExitStack() as files:
        append_estimates = files.enter_context(table_writer(estimates))
        append_losses = files.enter_context(table_writer(losses)) if losses else None
        for piece in Parallel(workers, return_as="generator")(pieces):
            append_estimates(as_table(piece.estimate_columns()))
            if append_losses:
                append_losses(as_table(piece.loss_columns()))
            logger.info(
                "draw %d, n=%d: %d replicates done", piece.draw, piece.n, piece.replicates.stop
            )
