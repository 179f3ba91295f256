"""The regression of a series on its own lags, and its Gram matrix from one pass."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import as_strided

from varorder.fitting.linalg import Array, Indices

# Narrow series are folded to about this many columns, where BLAS reaches its speed.
_FOLDED_WIDTH = 24
_FILTERED_WIDTH = 24


@dataclass(frozen=True)
class LagDesign:
    """Rows ``[regressors, lag 1, ..., lag depth, lag 0]``, never held all at once.

    ``series`` is (n, k), or (replicates, n, k). ``regressors`` is (n, d). ``lengths`` cuts a lone
    series into trials, across whose boundaries no lag reaches.
    """

    series: Array
    regressors: Array
    depth: int
    lengths: tuple[int, ...] = ()

    @property
    def n(self) -> int:
        return int(self.series.shape[-2])

    @property
    def k(self) -> int:
        return int(self.series.shape[-1])

    @property
    def d(self) -> int:
        return int(self.regressors.shape[1])

    @property
    def predictors(self) -> int:
        return self.d + self.k * self.depth

    @property
    def trials(self) -> list[Self]:
        if not self.lengths:
            return [self]
        return [self.part(*ends) for ends in pairwise(accumulate(self.lengths, initial=0))]

    def rows_from(self, starts: Indices) -> Indices:
        """How many rows are left when each trial loses its first ``starts``."""
        if not self.lengths:
            return self.n - starts
        counts: Indices = np.maximum(np.array(self.lengths)[:, None] - starts, 0).sum(axis=0)
        return counts

    def part(self, start: int, stop: int) -> Self:
        """Rows ``start`` to ``stop`` as a series of their own."""
        series, regressors = self.series[..., start:stop, :], self.regressors[start:stop]
        return replace(self, series=series, regressors=regressors, lengths=())

    def at_depth(self, depth: int) -> Self:
        """The same series with other lags. A shallower design needs no second pass."""
        if depth == self.depth:
            return self
        other = replace(self, depth=depth)
        if depth < self.depth and not self.lengths:
            vars(other)["products"] = self.products[..., : depth + 1, :]
        return other

    def take(self, replicates: int | Indices) -> Self:
        """Some replicates of a batch, or one as a lone series."""
        other = replace(self, series=self.series[replicates])
        vars(other)["products"] = self.products[replicates]
        return other

    def blocks(self, start: int) -> Iterator[Array]:
        """Each trial's rows from time ``start``, a few at once: memory stays linear in n."""
        step = max(2048, 2 * self.predictors)
        for trial in self.trials:
            for first in range(start, trial.n, step):
                yield trial.rows(first, min(first + step, trial.n))

    def filtered(self, weights: Array) -> Array:
        """``rows(depth, n) @ weights.mT`` for weights (..., m, predictors + k), without the rows.

        A few consecutive rows are filtered together, by a banded matrix on their joint window.
        Windows far enough apart follow one another in memory, so each such set is one product.
        """
        batch, k, depth = self.series.shape[:-2], self.k, self.depth
        count, outputs = max(self.n - depth, 0), weights.shape[-2]
        fold = max(1, min(_FILTERED_WIDTH // k, count // 100))
        phases = -(-depth // fold) + 1
        lags = weights[..., self.d :].mT.reshape(*weights.shape[:-2], depth + 1, k, outputs)
        taps = lags[..., [*range(depth - 1, -1, -1), depth], :, :]
        band = np.zeros((*weights.shape[:-2], 1, depth + fold, k, fold, outputs))
        for step in range(fold):
            band[..., 0, step : step + depth + 1, :, step, :] = taps
        band = band.reshape(*band.shape[:-4], (depth + fold) * k, fold * outputs)
        stride, series = phases * fold, np.ascontiguousarray(self.series)
        whole, item = count // stride, series.itemsize
        outer, row = series.strides[:-2], k * item  # an axis of length 1 may have any stride
        windows = as_strided(
            series,
            (*batch, phases, whole, (depth + fold) * k),
            (*outer, fold * row, stride * row, item),
        )
        result = np.empty((*batch, count, outputs))
        target = result[..., : whole * stride, :]
        target = target.reshape((*batch, whole, phases, fold * outputs), copy=False)
        np.matmul(windows, band, out=target.swapaxes(-2, -3))
        if rest := count - whole * stride:
            last = self.rows(self.n - rest, self.n)[..., self.d :]
            result[..., -rest:, :] = last @ weights[..., self.d :].mT
        if self.d:
            result += self.regressors[self.depth :] @ weights[..., : self.d].mT
        return result

    def rows(self, start: int, stop: int) -> Array:
        """The rows whose targets are at times ``start`` to ``stop``; zero outside the series."""
        batch, depth, count = self.series.shape[:-2], self.depth, stop - start
        origin = start - depth
        padded = np.zeros((*batch, count + depth, self.k))
        inside = self.series[..., max(origin, 0) : stop, :]
        skipped = max(-origin, 0)
        padded[..., skipped : skipped + inside.shape[-2], :] = inside
        times = np.arange(count)[:, None] + np.arange(depth - 1, -2, -1) % (depth + 1)
        lags = padded.take(times, axis=-2).reshape(*batch, count, self.k * (depth + 1))
        if not self.d:
            return lags
        regressors = np.zeros((*batch, count, self.d))
        known = self.regressors[start:stop]
        regressors[..., : len(known), :] = known
        return np.concatenate([regressors, lags], axis=-1)

    @cached_property
    def early_rows(self) -> Array:
        """The first ``depth`` rows, which only orders below ``depth`` can use."""
        return self.rows(0, self.depth)

    @cached_property
    def products(self) -> Array:
        """``[..., i, h, j]`` is the sum over t of ``z[t, i] * z[t + h, j]``, for h to ``depth``."""
        batch, k = self.series.shape[:-2], self.k
        fold = max(1, min(max(_FOLDED_WIDTH // k, 4 * (k <= 12)), self.depth))
        width, length, shifts = fold * k, -(-self.n // fold), -(-self.depth // fold) + 1
        padded = np.empty((*batch, (length + shifts) * fold, k))
        padded[..., : self.n, :] = self.series
        padded[..., self.n :, :] = 0
        folded = padded.reshape(*batch, -1, width)
        blocks = np.empty((*batch, width, shifts * width))
        for shift in range(shifts):
            np.matmul(
                folded[..., :length, :].mT,
                folded[..., shift : shift + length, :],
                out=blocks[..., shift * width : (shift + 1) * width],
            )
        # Lag h is spread along the h-th diagonal of k-by-k blocks.
        *outer, row, item = blocks.strides
        diagonals = as_strided(
            blocks,
            (*batch, fold, k, (self.depth + 1) * k),
            (*outer, k * (row + item), row, item),
        )
        summed: Array = diagonals.sum(axis=-3)
        return summed.reshape(*batch, k, self.depth + 1, k)

    @cached_property
    def gram(self) -> Array:
        """The Gram matrix of the rows from time ``depth`` on, which every order can use."""
        if self.lengths:
            return np.asarray(sum(trial.gram for trial in self.trials if trial.n > self.depth))
        d, k, depth, lagged = self.d, self.k, self.depth, self.k * self.depth
        batch = self.series.shape[:-2]
        late_rows = self.rows(self.n, self.n + depth)
        edges = np.concatenate([self.early_rows, late_rows], axis=-2)
        gram = -edges.mT @ edges
        # The zero-padded series has a block-Toeplitz Gram matrix: windows on one strip of blocks.
        ahead = self.products.swapaxes(-1, -3)[..., 1:, :]
        strip = np.concatenate([self.products[..., ::-1, :], ahead], axis=-2)
        strip = strip.reshape(*batch, k, -1)
        *outer, row, item = strip.strides
        windows = as_strided(
            strip[..., lagged:], (*batch, depth + 1, k, lagged + k), (*outer, -k * item, row, item)
        )
        # The windows count lags from 0, and the design puts lag 0 last.
        blocks = gram[..., d:, d:].reshape((*batch, depth + 1, k, lagged + k), copy=False)
        for rows, source in [(slice(depth), slice(1, None)), (slice(depth, None), slice(1))]:
            blocks[..., rows, :, :lagged] += windows[..., source, :, k:]
            blocks[..., rows, :, lagged:] += windows[..., source, :, :k]
        if d:
            shared = self.regressors[depth:].T
            gram[..., :d, :d] = shared @ shared.T
            gram[..., :d, d:] = np.concatenate(
                [
                    shared @ self.series[..., depth - lag : self.n - lag, :]
                    for lag in [*range(1, depth + 1), 0]
                ],
                axis=-1,
            )
            gram[..., d:, :d] = gram[..., :d, d:].mT
        return gram

    @cached_property
    def sums_of_squares(self) -> Array:
        """Each column's sum of squares over the whole series: the scale of ``gram``'s rounding."""
        own = self.products[..., 0, :].diagonal(axis1=-2, axis2=-1)
        columns = [own] * (self.depth + 1)
        if self.d:
            fixed = (self.regressors**2).sum(axis=0)
            columns.insert(0, np.broadcast_to(fixed, (*own.shape[:-1], self.d)))
        return np.concatenate(columns, axis=-1)
