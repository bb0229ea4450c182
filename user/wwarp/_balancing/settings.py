"""The choices of one balancing run, checked, with each method's own defaults."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wwarp._core import Array, InputError, Sampling

from .dynamic import spread_knots

METHODS = ("guarded", "harlan", "alternating")
NORMS = ("rms", "white", "none")
MAX_LAGS = 1001
# Guarded wavelets are tabulated this many samples apart, where a change of delay leaves no notch.
FINE_STEP = 32
MAX_ITERATIONS = 1000
SHORTEST_STEP = 12
SHAPING_ROUNDS = 2
SIGNIF = 2.0


@dataclass(frozen=True)
class Settings:
    """See `balance_wavelets`. `scales` holds (nw, step) from first to last."""

    scales: tuple[tuple[int, int], ...]
    method: str
    taper: bool
    norm: str
    niter: int
    ncg: int
    eps: float | None
    signif: float

    def __post_init__(self) -> None:
        for name, value, known in (("method", self.method, METHODS), ("norm", self.norm, NORMS)):
            if value not in known:
                raise InputError(f"{name}={value} is not known; give {' or '.join(known)}")
        for nw, step in self.scales:
            if not (3 <= nw <= MAX_LAGS and nw % 2):
                raise InputError(f"nw={nw} is unusable; give an odd length from 3 to {MAX_LAGS}")
            if step < max(nw, SHORTEST_STEP):
                raise InputError(
                    f"step={step} leaves wavelets of nw={nw} free to fit anything; give a step of "
                    f"at least {max(nw, SHORTEST_STEP)} samples, and preferably five times nw"
                )
        if not (0 <= self.niter <= MAX_ITERATIONS and 1 <= self.ncg <= MAX_ITERATIONS):
            raise InputError(
                f"niter={self.niter} ncg={self.ncg} cannot be run; "
                f"give up to {MAX_ITERATIONS} of each, and ncg=1 at least"
            )
        if self.eps is not None and not 1e-6 <= self.eps <= 1e3:
            raise InputError(f"eps={self.eps:g} is out of range; give 1e-6 to 1000")
        if not 0 <= self.signif <= 1e6:
            raise InputError(f"signif={self.signif:g} is out of range; give 0 or more, such as 2")

    @property
    def nw(self) -> int:
        """The length of the final wavelets."""
        return self.scales[-1][0]

    @property
    def iterations(self) -> int:
        """The number of misfits recorded: one to start, and one for each pass or round."""
        return 1 + self.niter * len(self.scales) + SHAPING_ROUNDS * (self.method == "guarded")

    def knots(self, n: int) -> Sampling:
        """The samples at which the final wavelets of a window of `n` are given."""
        if self.method == "guarded":
            return Sampling(math.ceil((n - 1) / FINE_STEP) + 1, FINE_STEP)
        return spread_knots(self.scales[-1][1], n)


def make_settings(
    nw: float | Sequence[float],
    step: float | Sequence[float],
    method: str,
    taper: bool,
    norm: str,
    niter: int | None,
    ncg: int,
    eps: float | None,
    signif: float,
) -> Settings:
    if niter is None:
        niter = 10 if method == "guarded" else 4
    return Settings(_schedule(nw, step), method, taper, norm, niter, ncg, eps, signif)


def _schedule(
    nw: float | Sequence[float], step: float | Sequence[float]
) -> tuple[tuple[int, int], ...]:
    """Pair lengths with intervals; the shorter list repeats its last value."""
    lengths, steps = (np.atleast_1d(values).tolist() for values in (nw, step))
    count = max(len(lengths), len(steps))
    if not (
        lengths
        and steps
        and count <= 16
        and all(abs(v) < 1e9 and v == int(v) for v in lengths + steps)
    ):
        raise InputError("nw and step count samples; give 1 to 16 whole numbers for each")
    return tuple(
        (int(lengths[min(k, len(lengths) - 1)]), int(steps[min(k, len(steps) - 1)]))
        for k in range(count)
    )


@dataclass(frozen=True)
class Estimate:
    """What each method finds: wavelets (traces, knots, lags) at `Settings.knots`.

    `significant` (traces, knots) runs from 0, where a wavelet was left an impulse, to 1. `eps`
    (traces, 1) is the damping that suits the deconvolution, and `misfit` the RMS by iteration.
    """

    wavelets: Array
    significant: Array
    eps: Array
    misfit: list[float]
