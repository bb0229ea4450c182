"""The coarse grid on which registration works, and the traces that it keeps."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wwarp._core import Array, InputError, Sampling

from .spline import Basis, Field, Index, along

# What is kept of a survey, whatever its size: samples of both images, and cells.
KEPT_SAMPLES = 64_000_000
MOST_CELLS = 2048
MOST_CELLS_ALONG = 512
_USUAL_CELLS = 48
_WIDEST_PATCH = 16
_GHOSTS = 2


@dataclass(frozen=True)
class Cells:
    """`count` runs of `size` traces along one axis, `step` apart from trace `first`."""

    first: int
    step: int
    count: int
    size: int

    @classmethod
    def covering(cls, n: int, step: int, size: int) -> "Cells":
        count = max(1, n // step)
        size = min(size, n)
        return cls((n - (count - 1) * step - size) // 2, step, count, size)

    @property
    def members(self) -> Index:
        starts = self.first + self.step * np.arange(self.count)
        return np.asarray(starts[:, None] + np.arange(self.size), np.intp)

    @property
    def centres(self) -> Array:
        return np.asarray(self.members.mean(1))

    @property
    def basis(self) -> Basis:
        """A cubic spline on each centre, and two more at either end to reach the edge."""
        if self.count == 1:
            return Basis(0.0, 1.0, 1, 0)
        return Basis(self.centres[0] - self.step, self.step, self.count + 2 * _GHOSTS, 3)

    @cached_property
    def extension(self) -> Array:
        """From one value for each cell to one for each spline, by straight lines at the ends."""
        if self.count == 1:
            return np.ones((1, 1))
        padding = ((_GHOSTS, _GHOSTS), (0, 0))
        return np.pad(np.eye(self.count), padding, "reflect", reflect_type="odd")

    @cached_property
    def interpolation(self) -> Array:
        """From values at the centres to the coefficients of the spline through them."""
        return self.extension @ np.linalg.inv(self.basis.matrix(self.centres) @ self.extension)

    def nearest(self, traces: Array) -> Index:
        """The cell whose centre is nearest to each trace."""
        index = np.round((traces - self.centres[0]) / self.step).astype(np.intp)
        return np.asarray(np.clip(index, 0, self.count - 1), np.intp)

    def every(self, stride: int) -> tuple["Cells", slice]:
        count = max(1, -(-self.count // stride))
        skip = (self.count - 1 - (count - 1) * stride) // 2
        cells = Cells(self.first + skip * self.step, self.step * stride, count, self.size)
        return cells, slice(skip, None, stride)


@dataclass(frozen=True)
class Lattice:
    """Patches of neighbouring traces, evenly spread over a survey of `shape` (lines, traces).

    A small survey is tiled whole. A large one gives a patch from the middle of each cell.
    """

    shape: tuple[int, int]
    lines: Cells
    traces: Cells

    @classmethod
    def plan(cls, shape: tuple[int, ...], samples: int, cell: int | None = None) -> "Lattice":
        """For traces of `samples` in both images together, and cells `cell` traces wide."""
        if cell is not None and cell < 1:
            raise InputError(f"cell={cell} holds no trace; give a positive number, or none")
        grid = lines_and_traces(shape)
        usual = [min(max(1, round(n / _USUAL_CELLS)), _WIDEST_PATCH) for n in grid]
        steps = [
            min(n, max(cell or step, -(-n // MOST_CELLS_ALONG)))
            for n, step in zip(grid, usual, strict=True)
        ]
        most = max(1, min(MOST_CELLS, KEPT_SAMPLES // samples))
        while (counts := [grid[0] // steps[0], grid[1] // steps[1]]) and math.prod(counts) > most:
            finer = int(counts[0] == 1 or (counts[1] > 1 and steps[1] <= steps[0]))
            steps[finer] += 1 + steps[finer] // 16
        room = max(1, KEPT_SAMPLES // (samples * math.prod(counts)))
        wide = min(steps[1], 2 * _WIDEST_PATCH, room)
        deep = min(steps[0], 2 * _WIDEST_PATCH // wide, room // wide)
        return cls(
            grid, Cells.covering(grid[0], steps[0], deep), Cells.covering(grid[1], steps[1], wide)
        )

    @classmethod
    def of_traces(cls, shape: tuple[int, ...], most: int) -> "Lattice":
        """At most `most` single traces."""
        grid, step = lines_and_traces(shape), 1
        while math.prod(max(1, n // step) for n in grid) > max(1, most):
            step += 1 + step // 16
        return cls(grid, Cells.covering(grid[0], step, 1), Cells.covering(grid[1], step, 1))

    @property
    def cells(self) -> tuple[int, int]:
        return self.lines.count, self.traces.count

    @cached_property
    def members(self) -> Index:
        """The survey's trace numbers in each patch, shaped (lines, traces, patch)."""
        lines = self.lines.members[:, None, :, None] * self.shape[1]
        return np.asarray(lines + self.traces.members[None, :, None, :]).reshape(*self.cells, -1)

    def every(self, stride: int) -> "Lattice":
        return Lattice(self.shape, self.lines.every(stride)[0], self.traces.every(stride)[0])

    def field(self, values: Array, time: Basis, interpolate: bool = False) -> Field:
        """The spline near, or through, coefficients along time given for each cell."""
        maps = (c.interpolation if interpolate else c.extension for c in (self.lines, self.traces))
        return Field(along(values, *maps), self.lines.basis, self.traces.basis, time)

    def at_centres(self, field: Field) -> Array:
        lines = field.lines.matrix(self.lines.centres)
        return along(field.coefficients, lines, field.traces.matrix(self.traces.centres))


def lines_and_traces(shape: tuple[int, ...]) -> tuple[int, int]:
    """Any axes beyond the third count as more lines."""
    axes = [n for n in shape if n > 1] or [1]
    return math.prod(axes[:-1]), axes[-1]


@dataclass(frozen=True, eq=False)
class Patches:
    """Both images on a lattice, shaped (lines, traces, patch, samples)."""

    ps: Array
    pp: Array
    ps_time: Sampling
    pp_time: Sampling
    lattice: Lattice

    def swapped(self) -> "Patches":
        return Patches(self.pp, self.ps, self.pp_time, self.ps_time, self.lattice)
