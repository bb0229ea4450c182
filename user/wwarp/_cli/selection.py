"""Streaming a choice of traces from a file: every j-th of n, from the f-th, on axes 2 and 3."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wwarp._core import Array, InputError, Sampling
from wwarp._io import Axis, Reader

from .blocks import BLOCK_SAMPLES

Pick = tuple[int, int | None, int]


class Selection:
    """`axes` are those of the result, without axis 1."""

    def __init__(
        self, file: Reader, second: Pick = (0, None, 1), third: Pick = (0, None, 1)
    ) -> None:
        self._file = file
        self._given = [*file.axes[1:], *[Axis(Sampling(1))] * (3 - len(file.axes))]
        self._ranges = [self._range(index, *pick) for index, pick in enumerate((second, third))]
        self.axes = [
            replace(axis, sampling=axis.sampling.part(slice(kept.start, kept.stop, kept.step)))
            for axis, kept in zip(self._given, self._ranges, strict=False)
        ] + self._given[2:]
        self.count = math.prod(axis.sampling.n for axis in self.axes)

    def blocks(self) -> Iterator[Array]:
        """The chosen traces, in order. Pipes are read to their end, and so never broken."""
        file = self._file
        size = max(1, BLOCK_SAMPLES // file.n1)
        for start in range(0, file.ntraces, size):
            stop = min(start + size, file.ntraces)
            chosen = self._chosen(np.arange(start, stop))
            if chosen.any():
                yield file.read(start, stop)[chosen]
            elif not file.seekable:
                file.read(start, stop)

    def _range(self, index: int, first: int, count: int | None, step: int) -> range:
        axis, n = index + 2, self._given[index].sampling.n
        kept = range(first, n, step)
        if len(kept) < (count or 1):
            raise InputError(
                f"f{axis}=, n{axis}= and j{axis}= reach beyond the {n} traces on axis {axis} of "
                f"{self._file.name}; count f{axis} from zero"
            )
        return kept[:count]

    def _chosen(self, traces: NDArray[np.int64]) -> NDArray[np.bool_]:
        chosen = np.ones(len(traces), bool)
        for axis, kept in zip(self._given, self._ranges, strict=False):
            traces, index = np.divmod(traces, axis.sampling.n)
            chosen &= (index >= kept.start) & (index < kept.stop)
            chosen &= (index - kept.start) % kept.step == 0
        return chosen
