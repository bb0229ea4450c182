"""The wavelet and the reflectivity of gathers, from their moveout."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from wwarp._core import Array, InputError, parallel_map, warn
from wwarp._operators import Wavelet

from .alternation import MAX_ITERATIONS, deconvolve, extract_wavelet, two_point_matrix
from .fitting import Placement, fit_models, place
from .gather_model import Design
from .geometry import Moveout
from .pairs import TracePair, choose_pair, has_pair
from .plausibility import check_geometry
from .selection import Gather, Selection

MAX_LENGTH = 1001
MAX_GATHERS = 1000
# The limits of the three warnings.
_LEAST_STRETCH = 0.015
_LEAST_EXPLAINED = 0.1
_MOST_CUT_OFF = 0.03


@dataclass(frozen=True)
class Settings:
    """The keyword arguments of `estimate_moveout_wavelet`."""

    method: str = "fit"
    nw: int = 61
    first: int | None = None
    tmin: float | None = None
    tmax: float | None = None
    niter: int | None = None
    eps: float | None = None
    ngather: int = 8
    sparse: bool = True
    refine: bool = True
    near: int | None = None
    far: int | None = None
    spike: int = 0
    tol: float = 1e-4

    def __post_init__(self) -> None:
        if self.method not in ("fit", "thomas"):
            raise InputError(f"method={self.method} is unknown; give fit or thomas")
        if not 2 <= self.nw <= MAX_LENGTH or abs(self.design.first) > MAX_LENGTH:
            raise InputError(
                f"a wavelet of nw={self.nw} samples from lag {self.design.first} cannot be "
                f"estimated; give 2 to {MAX_LENGTH} samples, near lag zero"
            )
        if not (0 <= (self.niter or 0) <= MAX_ITERATIONS and 1 <= self.ngather <= MAX_GATHERS):
            raise InputError(
                f"niter or ngather is out of range; give 0 to {MAX_ITERATIONS} iterations "
                f"and 1 to {MAX_GATHERS} gathers"
            )
        if not 0 <= (self.eps or 0) <= 1e3:
            raise InputError(f"eps={self.eps:g} is no fraction of power; give 0 to 1000")

    @property
    def parts(self) -> int:
        return 1 if self.method == "thomas" else self.ngather

    @property
    def design(self) -> Design:
        first = -(self.nw // 2) if self.first is None else self.first
        return Design(first, self.nw, self.tmin, self.tmax)


@dataclass(frozen=True)
class MoveoutWavelet:
    """The result of `estimate_moveout_wavelet`.

    Attributes
    ----------
    wavelet : Wavelet
        Scaled so that its largest value is +1; its polarity cannot be told from the data.
    wavelets, reflectivities : array
        One row for the start and each iteration. The reflectivity is that of the first gather
        used, at zero offset (for Thomas's method, on the near trace).
    misfit : array
        By iteration, as a fraction of the data's RMS. For the default method this is the error
        with which a sample is predicted from those before it, which includes the damping.
    explained : float
        Share of the fitted samples' energy that the model accounts for.
    stretch : float
        Standard deviation, across traces, of the logarithm of the NMO stretch.
    refined : bool
        Whether the velocity was corrected first.
    model_error : float
        Share of the energy left in coherent events. Above 0.03 the wavelet is drawn towards a
        constant phase and the data's own spectrum, the more so the larger this is.
    """

    wavelet: Wavelet
    wavelets: Array
    reflectivities: Array
    misfit: Array
    explained: float
    stretch: float
    refined: bool
    model_error: float
    _solve: Callable[[Gather], Array] = field(repr=False)

    def reflectivity(self, gathers: ArrayLike, moveout: Moveout) -> Array:
        """One trace for each gather, under this wavelet and with its window and damping."""
        data = moveout.checked(gathers)
        each = data.reshape(-1, *data.shape[-2:])
        rows = parallel_map(
            lambda k: self._solve((each[k], moveout.of_gather(k))), range(len(each))
        )
        return np.array(rows, data.dtype).reshape(*data.shape[:-2], -1)


def estimate_moveout_wavelet(
    gathers: ArrayLike,
    moveout: Moveout,
    *,
    method: Literal["fit", "thomas"] = "fit",
    nw: int = 61,
    first: int | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    niter: int | None = None,
    eps: float | None = None,
    ngather: int = 8,
    sparse: bool = True,
    refine: bool = True,
    near: int | None = None,
    far: int | None = None,
    spike: int = 0,
    tol: float = 1e-4,
) -> MoveoutWavelet:
    """Estimate the wavelet of gathers before NMO, with no assumption about its phase.

    Parameters
    ----------
    gathers : array, (..., traces, samples)
    moveout : Moveout
    method : {"fit", "thomas"}
        Fit all traces at once, or run `extract_wavelet` on two traces of one gather.
    nw, first : int
        Length of the wavelet and its first lag, in samples. By default the lags are centred on
        zero, or on the wavelet if a causal shape or a velocity error puts it well off zero.
    tmin, tmax : float, optional
        Design window, in zero-offset time.
    niter : int, optional
        Most iterations: 30, or 100 for Thomas's method.
    eps : float, optional
        Noise power assumed beyond what is measured, as a fraction of the data's: 0.01. For
        Thomas's method, the white noise of his autocorrelations: 0.
    ngather : int
        Most gathers to fit together: the fullest of each of this many equal parts of the input.
    sparse : bool
        Where stretch leaves a constant phase open, take the one with the sparsest reflectivity.
    refine : bool
        Correct the velocity, smoothly and by up to 12%, if the traces then stack clearly better.
    near, far, spike, tol
        Thomas's two traces, the lag of his starting spike, and the misfit at which he stops.

    Returns
    -------
    MoveoutWavelet

    Notes
    -----
    Moveout squeezes the reflectivity but not the wavelet: d(x) = g(x) w * N(x) r, where N places
    each reflection at its arrival time by sinc interpolation and g is a gain for each trace. For
    a given w the damped r is one banded solve. The search maximises the likelihood of the data
    over w and g with r integrated out, which also sets the damping from the noise. A step is
    kept only if the misfit falls. Nothing divides by the wavelet's spectrum, so narrow bands are
    harmless. An iteration costs about traces * samples * 6 nw^2 products.
    """
    settings = Settings(
        method, nw, first, tmin, tmax, niter, eps, ngather, sparse, refine, near, far, spike, tol
    )
    data = moveout.checked(gathers)
    each = data.reshape(-1, *data.shape[-2:])
    chosen = Selection.of(each, 0, len(each), settings.parts).indices("the data")
    return estimate_from([(each[k], moveout.of_gather(k)) for k in chosen], settings)


def estimate_from(gathers: Sequence[Gather], settings: Settings) -> MoveoutWavelet:
    """`estimate_moveout_wavelet` for gathers that have been chosen already."""
    check_geometry(gathers[0][0][None], gathers[0][1])
    thomas = settings.method == "thomas"
    estimate = _thomas(gathers[0], settings) if thomas else _fit(gathers, settings)
    power, ends = estimate.wavelet.values**2, max(1, settings.nw // 10)
    cut_off = power[-ends:].sum() + power[:ends].sum() * (estimate.wavelet.first < -ends)
    if estimate.stretch < _LEAST_STRETCH:
        warn(
            f"too little stretch to tell the wavelet: it differs by {estimate.stretch:.1%} between "
            "traces; use longer offsets or an earlier window, and distrust the phase"
        )
    elif not thomas and estimate.explained < _LEAST_EXPLAINED:
        warn(
            f"flat events explain only {estimate.explained:.0%} of the data; check the velocity, "
            "and filter or window away what is not a reflection"
        )
    elif not thomas and cut_off > _MOST_CUT_OFF * power.sum():
        warn("the wavelet does not die out within its lags; lengthen nw, or move first=")
    return estimate


def _fit(gathers: Sequence[Gather], settings: Settings) -> MoveoutWavelet:
    placement, models = place(gathers, settings.design, settings.first is None, settings.refine)
    niter = 30 if settings.niter is None else settings.niter
    steps = fit_models(
        models, niter, 0.01 if settings.eps is None else settings.eps, settings.sparse
    )
    peaks = _peaks(steps.wavelets)
    return MoveoutWavelet(
        Wavelet(steps.wavelets[-1] / peaks[-1], placement.design.first, models[0].time.d),
        steps.wavelets / peaks,
        steps.reflectivities * peaks,
        steps.misfit,
        steps.explained,
        steps.stretch,
        placement.refined,
        steps.model_error,
        partial(_fitted_reflectivity, placement, steps.wavelets[-1]),
    )


def _fitted_reflectivity(placement: Placement, wavelet: Array, gather: Gather) -> Array:
    return np.asarray(_peaks(wavelet) * placement.reflectivity(gather, wavelet))


def _thomas(gather: Gather, settings: Settings) -> MoveoutWavelet:
    design, pair = settings.design, _pair(settings, gather)
    far = pair.far[pair.far_window]
    start = np.arange(design.n) + design.first == settings.spike
    if not start.any():
        raise InputError(f"spike={settings.spike} is not a lag of the wavelet; move it, or first=")
    steps = extract_wavelet(
        pair.near[pair.window],
        far,
        two_point_matrix(pair.arrivals - pair.far_window.start, len(far)),
        start,
        first=design.first,
        niter=100 if settings.niter is None else settings.niter,
        tol=settings.tol,
        eps=settings.eps or 0.0,
    )
    peaks = _peaks(steps.wavelets)
    wavelet = Wavelet(steps.wavelets[-1] / peaks[-1], design.first, pair.time.d)
    margins = ((0, 0), (pair.window.start, pair.time.n - pair.window.stop))
    return MoveoutWavelet(
        wavelet,
        steps.wavelets / peaks,
        np.pad(steps.reflectivities * peaks, margins),
        steps.misfit,
        max(0.0, 1 - float(steps.misfit[-1]) ** 2),
        float(abs(np.log(pair.slopes.mean())) / 2),
        False,
        0.0,
        partial(_near_reflectivity, settings, wavelet),
    )


def _near_reflectivity(settings: Settings, wavelet: Wavelet, gather: Gather) -> Array:
    result = np.zeros(gather[1].time.n)
    if has_pair(*gather, settings.near, settings.far):
        pair = _pair(settings, gather)
        result[pair.window] = deconvolve(pair.near[pair.window], wavelet, settings.eps or 0)
    return result


def _pair(settings: Settings, gather: Gather) -> TracePair:
    return choose_pair(*gather, settings.near, settings.far, settings.tmin, settings.tmax)


def _peaks(wavelets: Array) -> Array:
    """The value of largest magnitude in each, with its sign."""
    return np.take_along_axis(wavelets, np.abs(wavelets).argmax(-1, keepdims=True), -1)
