"""A pair of images of any size, seen only through passes over blocks of traces."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wwarp._core import Array, InputError, Sampling, as_traces, for_blocks

from .patches import Lattice, Patches
from .spline import Index

# A function of a block of PS traces, the same PP traces, and the number of the first.
BlockFunction = Callable[[Array, Array, int], Any]
Pieces = tuple[tuple[Index, Array, Array], ...]
BLOCK_TRACES = 128


@dataclass(frozen=True, eq=False)
class Images:
    """`total` adds up a function over all blocks; `start` gives a starting warp at some traces."""

    shape: tuple[int, ...]
    ps_time: Sampling
    pp_time: Sampling
    total: Callable[[BlockFunction], Any]
    start: Callable[[Index], Array] | None = None

    @classmethod
    def in_memory(
        cls,
        ps: ArrayLike,
        pp: ArrayLike,
        ps_time: Sampling,
        pp_time: Sampling,
        start: ArrayLike | None = None,
    ) -> "Images":
        g, f = as_traces(ps, "the PS image", ps_time.n), as_traces(pp, "the PP image", pp_time.n)
        shape, g, f = g.shape[:-1], g.reshape(-1, ps_time.n), f.reshape(-1, pp_time.n)
        if len(f) != len(g):
            raise InputError(
                f"the PP image has {len(f)} traces and the PS image {len(g)}; "
                "window them to the same traces"
            )

        def total(function: BlockFunction) -> Any:
            parts = for_blocks(lambda b: function(g[b], f[b], b.start), len(g), BLOCK_TRACES)
            return reduce(operator.add, parts)

        if start is None:
            return cls(shape, ps_time, pp_time, total)
        times = as_traces(start, "the starting warp", pp_time.n).reshape(-1, pp_time.n)
        if len(times) not in (1, len(g)):
            raise InputError(
                f"the starting warp has {len(times)} traces and the images {len(g)}; "
                "give one for all, or one per trace"
            )
        return cls(shape, ps_time, pp_time, total, lambda traces: times[traces % len(times)])

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    @property
    def samples(self) -> int:
        """In one trace of each."""
        return self.ps_time.n + self.pp_time.n

    def patches(self, lattice: Lattice) -> Patches:
        """The traces of a lattice, in one pass."""
        members = lattice.members.ravel()
        order = members.argsort()
        pieces: Pieces = self.total(partial(_keep, members[order]))
        kind = np.result_type(*pieces[0][1:])
        ps, pp = (np.empty((len(members), time.n), kind) for time in (self.ps_time, self.pp_time))
        for ranks, ps_rows, pp_rows in pieces:
            ps[order[ranks]], pp[order[ranks]] = ps_rows, pp_rows
        ps, pp = (rows.reshape(*lattice.members.shape, -1) for rows in (ps, pp))
        return Patches(ps, pp, self.ps_time, self.pp_time, lattice)

    def start_on(self, lattice: Lattice) -> Array | None:
        """The starting warp near the centre of each cell, shaped (lines, traces, samples)."""
        if self.start is None:
            return None
        lines, traces = (c.members[:, c.size // 2] for c in (lattice.lines, lattice.traces))
        times = self.start((lines[:, None] * lattice.shape[1] + traces).ravel())
        if not ((times >= self.ps_time.o) & (times <= self.ps_time.last)).mean() > 0.05:
            raise InputError("the starting warp misses the PS data; give it in the axis's units")
        return np.asarray(times, np.float64).reshape(*lattice.cells, -1)


def _keep(wanted: Index, ps: Array, pp: Array, first: int) -> Pieces:
    ranks = np.arange(*np.searchsorted(wanted, [first, first + len(ps)]))
    rows = wanted[ranks] - first
    return ((ranks, ps[rows], pp[rows]),)
