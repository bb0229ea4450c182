"""Moving an image sideways, by an amount that depends on time alone."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wwarp._core import Array, InputError, Sampling, as_traces, live_samples
from wwarp._volumes import as_volume, same_kind
from wwarp._volumes.conversion import has_axes
from wwarp._volumes.patches import Patch, derive_by_patches, lines_and_traces

from .lateral_sinc import LateralSinc


@dataclass(frozen=True, eq=False)
class LateralShift:
    """A sideways shift that varies with time and is the same for a whole survey.

    Wrong conversion points displace a PS image in this way. The shift is input position minus
    output position, so corrected(x, t) = input(x + shift(t), t).

    Parameters
    ----------
    values : array, (directions, time.n)
        In traces of the grid that it is applied on. Row 0 is along a line (axis 2), and a cube has
        a second row across lines (axis 3). Trace axes of length one are skipped.
    time : Sampling
        Input times, in the unit of the data. The shift is linear between them and held beyond
        their ends, so they need not be those of the data.

    Notes
    -----
    Each direction is interpolated in turn, by a Kaiser-windowed sinc of 8 traces, whose error is
    under 0.5% up to 0.3 cycle a trace. A whole shift is exact. Only live traces are used: near the
    edge of the survey, a dead trace or a mute, the sinc shortens to 6 and 4 traces, then to linear
    interpolation and to the nearest trace, and always keeps a level. A sample is zero if the trace
    nearest to its source position is outside the survey, dead, or muted at that time.

    Examples
    --------
    >>> import numpy as np, wwarp
    >>> shift = wwarp.LateralShift([[0, 2]], wwarp.Sampling(2, 1.0))
    >>> line = np.arange(1.0, 6.0)[:, None] * np.ones(3)
    >>> shift.apply(line, wwarp.Sampling(3, 0.5)).T
    array([[1., 2., 3., 4., 5.],
           [2., 3., 4., 5., 0.],
           [3., 4., 5., 0., 0.]])
    """

    values: Array
    time: Sampling

    def __post_init__(self) -> None:
        values = np.atleast_2d(as_traces(self.values, "the lateral shift", self.time.n))
        if values.ndim > 2 or len(values) > 2:
            raise InputError(
                f"the lateral shift has the shape {values.shape}; "
                "give one row for a line, or two for a cube"
            )
        if self.time.d < 0:
            raise InputError("the times of the lateral shift decrease; reverse them")
        object.__setattr__(self, "values", values.astype(np.float64))

    def at(self, time: Sampling) -> Array:
        """The shift at other times, shaped (directions, time.n)."""
        return np.array([np.interp(time.values, self.time.values, row) for row in self.values])

    def apply(self, traces: Any, time: Sampling | None = None, adjoint: bool = False) -> Any:
        """Shift a line or a cube.

        Parameters
        ----------
        traces : array (..., samples), DataArray or Volume
            The result is of this kind. That of a Volume is lazy, and can be read in any order.
        time : Sampling, optional
            The time axis of an array; by default that of the shift.
        adjoint : bool
            Apply the transpose of the operator for data without dead traces or mutes.
        """
        volume = as_volume(traces, "the data", time if has_axes(traces) else time or self.time)
        nlines, ntraces = lines_and_traces(volume.shape[:-1])
        if len(self.values) != 1 + (nlines > 1):
            kinds = ("a line", "a cube") if nlines > 1 else ("a cube", "a line")
            raise InputError(
                f"the lateral shift is that of {kinds[0]}, and {volume.name} is {kinds[1]}; "
                "give one row for a line, or two for a cube"
            )
        along, *across = self.at(volume.time)
        function = _Separable(
            LateralSinc.of(across[0] if across else np.zeros_like(along), nlines),
            LateralSinc.of(along, ntraces),
            adjoint,
        )
        return same_kind(traces, derive_by_patches(function, volume))


@dataclass(frozen=True, eq=False)
class _Separable:
    """The shift of a patch: across lines first, since that drops the larger halo."""

    across: LateralSinc
    along: LateralSinc
    adjoint: bool

    @property
    def halo(self) -> tuple[int, int]:
        lines, traces = (sinc.reach(self.adjoint) for sinc in (self.across, self.along))
        return lines[1] - lines[0], traces[1] - traces[0]

    def needs(self, wanted: Patch) -> Patch:
        return Patch(
            self.across.needs(wanted.lines, self.adjoint),
            self.along.needs(wanted.traces, self.adjoint),
        )

    def __call__(self, values: Array, wanted: Patch) -> Array:
        held = self.needs(wanted)
        lines, traces = (held.lines, wanted.lines), (held.traces, wanted.traces)
        if self.adjoint:
            values = self.across.adjoint(values, *lines)
            return self.along.adjoint(values.swapaxes(0, 1), *traces).swapaxes(0, 1)
        values, live = self.across.forward(values, live_samples(values), *lines)
        values, _ = self.along.forward(values.swapaxes(0, 1), live.swapaxes(0, 1), *traces)
        return values.swapaxes(0, 1)
