"""Two wavelets from two images: the public calls."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from wwarp._core import Array, InputError, warn
from wwarp._operators import Warp, Wavelet

from .bands import half_width, inverse_half_width
from .design import WaveletDesign
from .inverse import InBandInverse, inverse_damping
from .methods import METHODS, Outcome, fit_as_in_thesis, fit_by_projection, with_attenuation
from .selection import Search
from .settings import centred_values, check_search, length_to_hold
from .statistics import Sums, WaveletStatistics, final_sums, warn_if_constant, wavelet_statistics

# Below this share of the PP energy, a fit is mostly chance.
_LEAST_EXPLAINED = 0.1


@dataclass(frozen=True)
class WaveletEstimate:
    """The wavelets of a PP and a PS image.

    Attributes
    ----------
    ppwav, psinv : Wavelet
        c and b. `warp_with_wavelets(ps, warp, ppwav=ppwav, psinv=psinv)` predicts the PP image,
        in its units. The largest coefficient of b is 1 or -1, and the largest of c is positive.
    pswav : Wavelet
        The PS wavelet d within the band of the data. In noise it is not the inverse of `psinv`,
        which also suppresses that noise; but its own `inverse()` is damped to come close.
    ppband, psband : Wavelet or None
        Half-widths of 95% bands on the shapes of c and d.
    misfit : array
        RMS misfit, with its penalties, at the start and after each iteration.
    stages : tuple of int
        Where the second and third stages of the thesis's Gauss-Newton begin in `misfit`.
    explained : float
        The share of the PP energy in the design window that is predicted.
    eps : float
        The damping.
    shaping : bool
        Two wavelets predicted no better than a shaping filter: c is that filter and b an impulse.
        `pswav` is then the band of the PS data at zero phase, since nothing fixed its phase.
    q : float or None
        The apparent Q of the PS data relative to the PP data, in PS time, if the knots show one.
    """

    ppwav: Wavelet
    psinv: Wavelet
    pswav: Wavelet
    ppband: Wavelet | None
    psband: Wavelet | None
    misfit: Array
    stages: tuple[int, ...]
    explained: float
    eps: float
    shaping: bool
    q: float | None

    @property
    def nb(self) -> int:
        """Coefficients of the inverse PS wavelet."""
        return self.psinv.n

    @property
    def nknot(self) -> int:
        """Knots of the PS wavelet; one if it is stationary."""
        return 1 if self.psinv.knots is None else self.psinv.knots.n


def estimate_wavelets(
    ps: ArrayLike,
    pp: ArrayLike,
    warp: Warp,
    *,
    nb: int | None = None,
    nc: int = 81,
    nknot: int | None = 1,
    tmin: float | None = None,
    tmax: float | None = None,
    eps: float | None = None,
    method: str = "varpro",
    niter: int | None = None,
    tol: float | None = None,
    ppwav: Wavelet | None = None,
    ppphase: float | None = None,
    debias: bool = True,
    bands: bool = True,
) -> WaveletEstimate:
    """Find the PP wavelet c and the inverse PS wavelet b for which CSBg best matches f.

    Parameters
    ----------
    ps, pp : array, (..., samples)
        g and f, on the warp's source and target axes. One PP trace may serve all PS traces.
    warp : Warp
    nb, nc, nknot, tmin, tmax, debias
        See `WaveletDesign`. `nc` grows to hold `ppwav`.
    eps, method, niter, tol, ppwav, ppphase, bands
        See `solve_wavelets`.

    Returns
    -------
    WaveletEstimate

    Notes
    -----
    This is `wavelet_statistics` followed by `solve_wavelets`. Scale, a constant phase and a power
    of frequency commute with a warp, so the data fix them in neither wavelet; under a constant
    squeeze they fix nothing but CSBg.
    """
    debias = debias and method == "varpro"
    design = WaveletDesign(nb, length_to_hold(ppwav, nc), nknot, tmin, tmax, debias).spanning(warp)
    total = np.size(ps) // warp.source.n
    return solve_wavelets(
        wavelet_statistics(ps, pp, warp, design, total=total),
        eps=eps,
        method=method,
        niter=niter,
        tol=tol,
        ppwav=ppwav,
        ppphase=ppphase,
        bands=bands,
    )


def solve_wavelets(
    statistics: WaveletStatistics,
    *,
    eps: float | None = None,
    method: str = "varpro",
    niter: int | None = None,
    tol: float | None = None,
    ppwav: Wavelet | None = None,
    ppphase: float | None = None,
    debias: bool = True,
    bands: bool = True,
) -> WaveletEstimate:
    """Estimate two wavelets from statistics, at a cost that does not depend on the traces.

    Parameters
    ----------
    statistics : WaveletStatistics
    eps : float, optional
        Damping, as a share of the mean diagonal of the normal equations. By default the data
        choose it.
    method : {"varpro", "thesis", "cyclic"}
        Gauss-Newton with c eliminated; Graziano's Gauss-Newton in three stages; or his cyclic
        search. Only the first damps outer lags, removes the noise bias and gives bands.
    niter : int, optional
        Most iterations of a fit, or of a stage. Zero gives the start: b an impulse and c the
        shaping filter.
    tol : float, optional
        Stop when the RMS misfit changes by less than this percentage; 0.01 by default.
    ppwav : Wavelet, optional
        A known PP wavelet, which is held fixed.
    ppphase : float, optional
        The phase of the PP wavelet, in degrees.
    debias : bool
        Remove the bias due to noise, if the statistics were gathered for that.
    bands : bool
        Compute `ppband` and `psband`.

    Returns
    -------
    WaveletEstimate

    Notes
    -----
    Whatever is left open (nb, nknot, eps) is chosen by Takeuchi's estimate of the misfit on other
    data. Noise in g biases least squares, so the wavelets come from lateral stacks or, for up to
    eight traces, from the likelihood of a shared reflectivity; b is then fitted again to the
    traces as they are. An iteration costs about 2 nc (nb nknot)^2 products.
    """
    design, target = statistics.design, statistics.target
    check_search(method, eps, niter, tol, ppwav, ppphase)
    window = target.window(design.tmin, design.tmax)
    known = None if ppwav is None else centred_values(ppwav, design.nc, target)
    niter = METHODS[method] if niter is None else niter
    tol = 0.01 if tol is None else tol
    eps = None if eps is None else max(eps, 1e-12)
    search = Search(design.nc, window.stop - window.start, niter, tol, eps, ppphase, known)
    sums = final_sums(statistics)
    try:
        if method == "varpro" and (niter > 0 or known is not None):
            outcome = fit_by_projection(sums, design, search, debias and design.debias)
        else:
            outcome = fit_as_in_thesis(sums, design, search, method)
        outcome = with_attenuation(outcome, sums, design, search, statistics.source)
    except np.linalg.LinAlgError:
        raise InputError("the normal equations are singular; give a larger eps") from None
    if known is None:
        warn_if_constant(sums)
    if outcome.explained < _LEAST_EXPLAINED:
        warn(
            f"the PS data predict only {max(outcome.explained, 0):.0%} of the PP energy, so the "
            "wavelets may mean little; check the warp and the design window"
        )
    return _described(outcome, statistics, sums, ppwav, ppphase, bands)


def _described(
    outcome: Outcome,
    statistics: WaveletStatistics,
    sums: Sums,
    ppwav: Wavelet | None,
    ppphase: float | None,
    bands: bool,
) -> WaveletEstimate:
    """Fix the scale and the sign that the two wavelets share, and attach their axes."""
    design, source, solution = statistics.design, statistics.source, outcome.wavelets
    knots = design.knots(source, len(solution.b)) if len(solution.b) > 1 else None
    scale = 1.0 if ppwav else _shared_scale(outcome, ppphase)

    def in_ps_time(values: Array) -> Wavelet:
        return Wavelet(values if knots else values[0], -(values.shape[1] // 2), source.d, knots)

    b, c = solution.b / scale, solution.c * scale
    invert = InBandInverse(solution.ps, b, design.nc)
    if outcome.is_impulse and b.shape[1] > 1:
        # The start of a search.
        pswav = np.where(np.arange(design.nc) == design.nc // 2, 1 / b.sum(1, keepdims=True), 0)
    else:
        pswav = invert(b)
    psinv, squeeze = outcome.psinv / scale, sums.mean_step / source.d
    eps, gain = inverse_damping(pswav, psinv, c, sums.levels[0].ps, squeeze)
    ppband = psband = None
    if bands and solution.errors is not None:
        b_errors, c_errors = np.split(solution.errors, [b.size], 1)
        b_errors = b_errors.reshape(-1, *b.shape) / scale
        ppband = Wavelet.centred(half_width(c, c_errors * scale), statistics.target.d)
        psband = in_ps_time(gain * inverse_half_width(invert, b, b_errors))
    return WaveletEstimate(
        ppwav or Wavelet.centred(c, statistics.target.d),
        in_ps_time(psinv),
        replace(in_ps_time(gain * pswav), eps=eps),
        ppband,
        psband,
        outcome.misfit,
        outcome.stages,
        outcome.explained,
        outcome.eps,
        outcome.shaping,
        outcome.q,
    )


def _shared_scale(outcome: Outcome, ppphase: float | None) -> float:
    """What to divide b by, and multiply c by."""
    c = outcome.wavelets.c
    scale = float(np.abs(outcome.psinv).max())
    gain = scale * float(np.abs(c).max())
    if not 1e-30 < gain < 1e30:
        # Share the gain, or c would not fit in single precision.
        scale /= math.sqrt(gain)
    if outcome.is_impulse:
        return math.copysign(scale, outcome.psinv.sum())
    if ppphase is None:
        return math.copysign(scale, c[np.abs(c).argmax()])
    spectrum = np.fft.rfft(np.roll(c, -(len(c) // 2))) * np.exp(-1j * np.radians(ppphase))
    return math.copysign(scale, np.abs(spectrum) @ spectrum.real)
