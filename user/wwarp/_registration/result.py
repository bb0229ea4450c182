"""What registration returns."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from wwarp._core import Array, InputError, Sampling
from wwarp._operators import LateralShift, Warp

from .fields import Fields
from .interpolation import Index
from .limits import vpvs_per_slope

_NORMAL_95 = 1.96


class Surface(Protocol):
    """A function of line, trace and time."""

    def at(self, line: ArrayLike, trace: ArrayLike, times: ArrayLike, derivative: int = 0) -> Array:
        """Values or time derivatives, shaped (positions, times)."""


@dataclass(frozen=True, eq=False)
class Registration:
    """A warp between two images, held as splines and evaluated on request.

    Attributes
    ----------
    ps_time, pp_time : Sampling
        The time axes of the two images.
    shape : tuple of int
        Their trace axes.
    phase : float
        Phase of the PS wavelet less that of the PP wavelet, half way down, in degrees.
    contrast : float or None
        How many times better the images match than they do with PS reversed in time, as the odds
        of a stretch of about two periods. Unrelated images give about 1.
    misfit : array
        Progress by iteration; each method says of what.
    doubts : tuple of str
        Reasons to distrust the result, with their places. Each was also given as a warning.
    mode : str
        "ps", "ss", or "pp" for a time-lapse pair.
    xshift : LateralShift or None
        The shift that undoes a sideways displacement of PS, if the images show one.
    xshifted : bool
        That shift was made, so the warp is that of `xshift.apply(ps)` and not of PS as it was.
    """

    ps_time: Sampling
    pp_time: Sampling
    shape: tuple[int, ...]
    phase: float
    contrast: float | None
    misfit: Array
    doubts: tuple[str, ...]
    _field: Surface
    _width: int
    _log_deviation: None = None
    _rows: range | None = None
    mode: str = "ps"
    xshift: LateralShift | None = None
    xshifted: bool = False

    @classmethod
    def _of_surface(
        cls,
        ps_time: Sampling,
        pp_time: Sampling,
        shape: tuple[int, ...],
        surface: Surface,
        *,
        width: int,
        phase: float,
        misfit: Array,
        doubts: tuple[str, ...],
    ) -> "Registration":
        """The result of a method that gives a warp alone, on lines of `width` traces."""
        return cls(ps_time, pp_time, shape, phase, None, misfit, doubts, surface, width)

    @property
    def times(self) -> Array:
        """PS time at each PP time, shaped (..., traces, samples). It includes the statics."""
        return self._shaped(self._field.at(*self._places, self.pp_time.values))

    @property
    def warp(self) -> Warp:
        """The operator that takes PS to PP time."""
        return Warp(self.times, self.ps_time, self.pp_time)

    @property
    def vpvs(self) -> Array:
        """Interval Vp/Vs at each PP time: twice the warp's slope less one, or for SS the slope.

        It is one in the water.
        """
        slope = self._shaped(self._field.at(*self._places, self.pp_time.values, 1))
        return 1 + vpvs_per_slope(self.mode) * (slope - 1)

    @property
    def vpvs_band(self) -> Array | None:
        """Half-width of the 95% band about `vpvs` for the true mean over nine periods, if any."""
        if not (isinstance(self._field, Fields) and self._field.has_band):
            return None
        deviation = self._shaped(self._field.deviation(*self._places, self.pp_time.values))
        return _NORMAL_95 * vpvs_per_slope(self.mode) * deviation

    @property
    def confidence(self) -> Array | None:
        """The chance at each sample that the warp is on the right cycle, if the method has one."""
        if not isinstance(self._field, Fields):
            return None
        return self._shaped(self._field.confidence(*self._places, self.pp_time.values))

    @property
    def statics(self) -> Array:
        """The delay of each PS trace, shaped (..., traces); zero where the data show none."""
        if not isinstance(self._field, Fields):
            return np.zeros(self.shape)
        return self._field.statics(*self._places).reshape(self.shape)

    @property
    def seabed(self) -> Array | None:
        """The PP time of the sea floor, shaped (..., traces), or None on land."""
        floor = self._field.seabed(*self._places) if isinstance(self._field, Fields) else None
        return None if floor is None else floor.reshape(self.shape)

    @property
    def trusted(self) -> bool:
        """Whether there are no `doubts` anywhere in the survey."""
        return not self.doubts

    @property
    def _shift_made(self) -> LateralShift | None:
        """What PS must go through before the warp."""
        if self.xshifted and self._rows is not None:
            raise InputError(
                "a sideways shift needs the neighbouring traces, which a part lacks; "
                "use the whole result"
            )
        return self.xshift if self.xshifted else None

    def part(self, traces: slice) -> "Registration":
        """The same result for some traces only, counted through all lines: for large surveys."""
        rows = self._all_rows[traces]
        return replace(self, shape=(len(rows),), _rows=rows)

    @property
    def _all_rows(self) -> range:
        return range(math.prod(self.shape)) if self._rows is None else self._rows

    @property
    def _places(self) -> tuple[Index, Index]:
        rows = self._all_rows
        return np.divmod(np.arange(rows.start, rows.stop, rows.step), self._width)

    def _shaped(self, values: Array) -> Array:
        return values.reshape(*self.shape, self.pp_time.n)
