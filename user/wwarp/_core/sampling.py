"""Regular sampling of one axis."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array
from .errors import InputError

MAX_SAMPLES = 10_000_000
# RSF headers carry six significant digits.
_HEADER_PRECISION = 2e-5


@dataclass(frozen=True)
class Sampling:
    """The values o, o + d, ..., o + (n - 1) d of an axis.

    Parameters
    ----------
    n : int
        Number of samples.
    d : float
        Interval, not zero. Time axes must increase; others, such as offset, need not.
    o : float
        First value.
    """

    n: int
    d: float = 1.0
    o: float = 0.0

    def __post_init__(self) -> None:
        if self.n < 1 or self.n != int(self.n):
            raise InputError(f"an axis of {self.n} samples is impossible; give a positive count")
        if self.d == 0 or not (math.isfinite(self.d) and math.isfinite(self.o)):
            raise InputError(
                f"an axis with d={self.d:g} and o={self.o:g} is unusable; "
                "give a finite origin and an interval that is not zero"
            )
        for name, kind in (("n", int), ("d", float), ("o", float)):
            object.__setattr__(self, name, kind(getattr(self, name)))

    @property
    def values(self) -> Array:
        """All n values."""
        return self.o + self.d * np.arange(self.n, dtype=np.float64)

    @property
    def last(self) -> float:
        """The last value."""
        return self.o + self.d * (self.n - 1)

    def filled(self, value: float) -> Array:
        """A trace on this axis that holds one value throughout."""
        return np.full(self.n, float(value))

    def index(self, values: ArrayLike) -> Array:
        """Fractional sample indices of values on this axis."""
        return (np.asarray(values, dtype=np.float64) - self.o) / self.d

    def has_interval(self, d: float) -> bool:
        """Whether `d` is this interval, to the precision of a header."""
        return math.isclose(self.d, d, rel_tol=_HEADER_PRECISION)

    def matches(self, other: "Sampling") -> bool:
        """Whether both describe the same samples, to the precision of a header."""
        slack = 1e-3 * abs(self.d)
        same_origin = math.isclose(self.o, other.o, rel_tol=_HEADER_PRECISION, abs_tol=slack)
        return self.n == other.n and self.has_interval(other.d) and same_origin

    def window(self, tmin: float | None = None, tmax: float | None = None) -> slice:
        """The samples from `tmin` to `tmax`, both included; refuses a window without any."""
        low = self.o if tmin is None else tmin
        high = self.last if tmax is None else tmax
        first, last = np.clip(self.index([low, high]), -1, self.n)
        start, stop = max(0, math.ceil(first - 1e-3)), min(self.n, math.floor(last + 1e-3) + 1)
        if start >= stop:
            raise InputError(
                f"the window from {low:g} to {high:g} holds none of the data, which span "
                f"{self.o:g} to {self.last:g}; give tmin and tmax in the units of the time axis"
            )
        return slice(start, stop)

    def part(self, samples: slice) -> "Sampling":
        """The sampling of `values[samples]`."""
        taken = range(self.n)[samples]
        return Sampling(len(taken), self.d * taken.step, self.o + self.d * taken.start)
