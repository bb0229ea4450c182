"""The wavelet and the reflectivity of gathers, from their moveout."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from wwarp._core import Array, InputError, parallel_map, warn
from wwarp._operators import Wavelet

from .alternation import MAX_ITERATIONS, deconvolve, extract_wavelet, two_point_matrix
from .gather_model import Design, GatherModel, fitted_ranges
from .geometry import Moveout
from .pairs import choose_pair, has_pair
from .plausibility import check_geometry
from .refinement import refined_moveout
from .search import Fit, Search
from .selection import Gather, Selection

MAX_LENGTH = 1001
MAX_GATHERS = 1000
# Below this spread of stretch between traces the phase of a wavelet is not to be trusted.
_LEAST_STRETCH = 0.015
_LEAST_EXPLAINED = 0.1
_CLEARLY_BETTER = 1.05
# Beyond this share of the energy in unexplained events, the search is repeated under restraint.
_TOLERABLE_ERROR = 0.03
_RESTRAINT = 20
_GAIN_ROUNDS = 3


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
    _settings: Settings
    _size: float = 1.0

    def reflectivity(self, gathers: ArrayLike, moveout: Moveout) -> Array:
        """One trace for each gather, under this wavelet and with its window and damping."""
        data = moveout.checked(gathers)
        each = data.reshape(-1, *data.shape[-2:])
        rows = parallel_map(lambda k: self._solve(each[k], moveout.of_gather(k)), range(len(each)))
        return np.array(rows, data.dtype).reshape(*data.shape[:-2], -1)

    def _solve(self, gather: Array, moveout: Moveout) -> Array:
        settings, result = self._settings, np.zeros(moveout.time.n)
        if settings.method == "thomas":
            if not has_pair(gather, moveout, settings.near, settings.far):
                return result
            pair = choose_pair(
                gather, moveout, settings.near, settings.far, settings.tmin, settings.tmax
            )
            result[pair.window] = deconvolve(
                pair.near[pair.window], self.wavelet, settings.eps or 0
            )
            return result
        if not _fitted_traces((gather, moveout), settings.design):
            return result
        design, wavelet = settings.design, self._size * self.wavelet.values
        both = gather, moveout
        model = _refined_model(both, design) if self.refined else GatherModel(*both, design)
        solution = model.solve(wavelet, model.first_gains())
        for _ in range(_GAIN_ROUNDS):
            solution = model.solve(wavelet, model.improved_gains(wavelet, solution))
        return self._size * model.reflectivity(solution)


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
        Length of the wavelet and its first lag, in samples; centred by default.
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


def _fitted_traces(gather: Gather, design: Design) -> int:
    starts, stops = fitted_ranges(*gather, design)
    return int((stops > starts).sum())


def estimate_from(gathers: Sequence[Gather], settings: Settings) -> MoveoutWavelet:
    check_geometry(gathers[0][0][None], gathers[0][1])
    estimate = (
        _thomas(gathers[0], settings) if settings.method == "thomas" else _fit(gathers, settings)
    )
    if estimate.stretch < _LEAST_STRETCH:
        warn(
            f"too little stretch to tell the wavelet: it differs by {estimate.stretch:.1%} between "
            "traces; use longer offsets or an earlier window, and distrust the phase"
        )
    elif settings.method == "fit" and estimate.explained < _LEAST_EXPLAINED:
        warn(
            f"flat events explain only {estimate.explained:.0%} of the data; check the velocity, "
            "and filter or window away what is not a reflection"
        )
    return estimate


def _models(gathers: Sequence[Gather], settings: Settings) -> tuple[list[GatherModel], bool]:
    """The gathers under the given velocity, or under a corrected one if that is clearly better."""
    given = parallel_map(lambda gather: GatherModel(*gather, settings.design), gathers)
    if not settings.refine:
        return given, False
    refined = parallel_map(lambda gather: _refined_model(gather, settings.design), gathers)
    before, after = (
        np.sum([m.stack_powers for m in models], 0).max() for models in (given, refined)
    )
    return (refined, True) if after > _CLEARLY_BETTER * before else (given, False)


def _refined_model(gather: Gather, design: Design) -> GatherModel:
    refined = gather[0], refined_moveout(*gather, design)
    return GatherModel(*(refined if _fitted_traces(refined, design) else gather), design)


def _fit(gathers: Sequence[Gather], settings: Settings) -> MoveoutWavelet:
    design = settings.design
    gathers = [gather for gather in gathers if _fitted_traces(gather, design) >= 2]
    if not gathers:
        raise InputError(
            f"no two live traces have nw={design.n} samples in the window, short of a stretch of "
            "two; widen tmin and tmax, shorten nw, or check the velocity's units and half="
        )
    models, refined = _models(gathers, settings)
    search = Search(models, 0.01 if settings.eps is None else settings.eps, settings.sparse)
    niter = 30 if settings.niter is None else settings.niter
    fit, (wavelets, reflectivities, misfit) = _follow(search, models[0], niter, 0)
    error = search.model_error(fit)
    if niter and error > _TOLERABLE_ERROR:
        restraint = _RESTRAINT * error**2
        fit, (wavelets, reflectivities, misfit) = _follow(search, models[0], niter, restraint)
    count, size = search.count, fit.wavelet[np.abs(fit.wavelet).argmax()]
    return MoveoutWavelet(
        Wavelet(wavelets[-1], design.first, models[0].time.d),
        wavelets,
        reflectivities,
        misfit,
        1 - sum(solution.cost for solution in fit.solutions) / count,
        float(np.mean([m.stretch(s) for m, s in zip(models, fit.solutions, strict=True)])),
        refined,
        error,
        settings,
        float(size),
    )


def _follow(
    search: Search, first: GatherModel, niter: int, restraint: float
) -> tuple[Fit, list[Array]]:
    """The last fit, and the wavelets, reflectivities and misfits that led to it."""
    history = []
    for fit in search.run(niter, restraint):
        size = fit.wavelet[np.abs(fit.wavelet).argmax()]
        misfit = np.exp(fit.objective / (2 * search.count))
        history.append((fit.wavelet / size, size * first.reflectivity(fit.solutions[0]), misfit))
    return fit, [np.array(rows) for rows in zip(*history, strict=True)]


def _thomas(gather: Gather, settings: Settings) -> MoveoutWavelet:
    design = settings.design
    pair = choose_pair(*gather, settings.near, settings.far, settings.tmin, settings.tmax)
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
    signs = np.where(steps.wavelets.max(1) < 1, -1, 1)[:, None]
    margins = ((0, 0), (pair.window.start, pair.time.n - pair.window.stop))
    return MoveoutWavelet(
        Wavelet(signs[-1] * steps.wavelets[-1], design.first, pair.time.d),
        signs * steps.wavelets,
        np.pad(signs * steps.reflectivities, margins),
        steps.misfit,
        max(0.0, 1 - float(steps.misfit[-1]) ** 2),
        float(abs(np.log(pair.slopes.mean())) / 2),
        False,
        0.0,
        settings,
    )
