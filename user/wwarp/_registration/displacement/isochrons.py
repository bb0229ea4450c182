"""What the isochrons of one tile say of a sideways displacement of PS.

A bed that thickens in PP time thickens in PS time at the same place. Let a be the log of its PP
thickness, U its PS time, and r the log of the slope of the warp. If PS shows at x what belongs at
x + d(U), the warp that fits it takes up the difference as a false change of Vp/Vs along the bed:

    r = d da/dx + (dd/dU) dU/dx + the true change.

With d a sum of a few smooth shapes, that is a linear regression. The true change is unknown but
smoother than the structure, so both sides are band-passed along the beds. Beds of even thickness
give no regressor, and so no claim.
"""

from dataclasses import dataclass, replace

import numpy as np

from wwarp._core import Array, Sampling
from wwarp._signal.fourier import fft_length

from .. import constants as tuned
from ..interpolation import bell, lookup, smoothed
from ..prepare.beds import BLOCK, Links
from ..prepare.pair import Pair
from ..refine import bands

SHAPES = 3
_STEP = tuned.HOP  # PP samples between the horizons that are followed
_FEWEST_BINS = 8
_REWEIGHTINGS = 3
_SCALE_BEDS = 4.0  # half-width of the average that gives the residual its scale
_EXACT = 1e-14  # the least variance of a residual


def shapes(time: Sampling, ps_times: Array) -> Array:
    """Displacements of one trace that grow with time, are constant, and bulge half way down."""
    share = np.clip((ps_times - time.o) / (time.last - time.o), 0, 1)
    return np.array([share, np.ones_like(share), np.sin(np.pi * share)])


@dataclass(frozen=True, eq=False)
class Regression:
    """Sums over samples, for the `SHAPES` along a line and then for those across the lines.

    The displacement c solves normal c = gradient, and `variance` is the covariance of the gradient.
    `spread` is the matrix whose quadratic form in c is the sum of its squares over `count` samples.
    """

    normal: Array
    gradient: Array
    variance: Array
    spread: Array
    count: float

    @classmethod
    def empty(cls) -> "Regression":
        normal, variance, spread = np.zeros((3, 2 * SHAPES, 2 * SHAPES))
        return cls(normal, np.zeros(2 * SHAPES), variance, spread, 0.0)

    def __add__(self, other: "Regression") -> "Regression":
        sums = zip(vars(self).values(), vars(other).values(), strict=True)
        return Regression(*(first + second for first, second in sums))


def regress(pair: Pair, warp: Array, confidence: Array, ps_time: Sampling) -> Regression:
    """From the spline coefficients of a tile's warp, and its confidence at each of them."""
    directions = [links for links in pair.beds.links if pair.shape[links.axis] >= _FEWEST_BINS]
    samples = np.arange(pair.pp.n // _STEP + 1.0) * _STEP
    lags = bands.apply(bands.FRAME, warp).astype(np.float32)
    live = pair.pp.covers(samples) & pair.ps.covers(lags[..., : len(samples)])
    trust = np.where(live, confidence[..., 1 : len(samples) + 1], 0).astype(np.float32)
    total = Regression.empty()
    for links in directions if len(samples) > _FEWEST_BINS else ():
        total += _regress_along(links, directions, pair, lags, trust, ps_time)
    return total


def _regress_along(
    links: Links, directions: list[Links], pair: Pair, lags: Array, trust: Array, time: Sampling
) -> Regression:
    """On horizons that follow `links`. Arrays are (rows, bins along a row, beds)."""
    horizons = _horizons(links, trust.shape[-1])

    def on_horizons(values: Array, step: float) -> Array:
        return lookup(links.view(values), horizons / step)

    sure = on_horizons(trust, _STEP) * ((horizons >= 0) & (horizons < pair.pp.n))
    weight = np.minimum(sure[..., 1:], sure[..., :-1])
    if np.count_nonzero(weight > 0.5) < _FEWEST_BINS:
        return Regression.empty()
    ps = on_horizons(lags, _STEP)
    pp_thickness, ps_thickness = (np.maximum(np.diff(v), 1) for v in (horizons, ps))
    at_horizons = shapes(time, pair.ps_times(ps)).astype(np.float32)
    in_beds, rates = _between(at_horizons), np.diff(at_horizons) / ps_thickness

    dips = [_dips(other, lags) for other in directions]
    thickenings = [
        _without_faults(np.diff(on_horizons(pp_dip, BLOCK)) / pp_thickness, weight)
        for pp_dip, _ in dips
    ]
    band = _BandPass.resolving(thickenings, weight, links.size)
    regressors, used = [], []
    for other, (_, ps_dip), thickening in zip(directions, dips, thickenings, strict=True):
        # Noise in a regressor would bias the fit, so only its expected signal enters.
        signal = band.signal_share(thickening) * thickening
        terms = in_beds * signal + rates * _between(on_horizons(ps_dip, _STEP))
        regressors += [band(term) for term in terms]
        used += [(1 - other.axis) * SHAPES + shape for shape in range(SHAPES)]
    observed = band(np.log(ps_thickness / pp_thickness))
    normal, gradient, variance = _robust_sums(observed, np.array(regressors), band.inner)

    flat = in_beds.reshape(SHAPES, -1)
    spread = np.kron(np.eye(2), (flat * weight.ravel()) @ flat.T)
    result, block = Regression.empty(), np.ix_(used, used)
    result.normal[block], result.gradient[used] = normal, gradient
    # Both directions of a cube see the same rocks, and so make much the same errors.
    result.variance[block] = variance * len(directions)
    return replace(result, spread=spread, count=float(weight.sum()))


class _BandPass:
    """The second derivative along the beds, after a Gaussian average of `width` bins."""

    def __init__(self, weight: Array, width: float) -> None:
        self._weight, self._average = weight, bell(weight.shape[1], width)
        self._nearby = self._average @ weight
        # Averages are one-sided at the edges of the data, which would look like a change.
        centre = self._average.diagonal()
        self.inner = weight * (self._nearby * (centre.min() / centre)[:, None]) ** 2

    @classmethod
    def resolving(cls, thickenings: list[Array], weight: Array, size: float) -> "_BandPass":
        """The narrowest that shows structure above the noise; the narrowest of all if none does."""
        width = narrowest = max(tuned.ISOCHRON_TRACES / size, 1.0)
        while width < weight.shape[1] / _FEWEST_BINS:
            band = cls(weight, width)
            if max(band.signal_share(values) for values in thickenings) == 1:
                return band
            width *= 2
        return cls(weight, narrowest)

    def __call__(self, values: Array) -> Array:
        values = self._average @ (smoothed(values, 1.0) * self._weight) / (self._nearby + 1e-6)
        return np.asarray(np.gradient(np.gradient(values, axis=1), axis=1))

    def signal_share(self, thickening: Array) -> float:
        """Structure persists from bed to bed, and errors of dip do not."""
        values = self(thickening) * self.inner
        lag, of_noise, of_structure = tuned.PERSISTENCE
        correlation = np.sum(values[..., lag:] * values[..., :-lag]) / (np.sum(values**2) + 1e-30)
        return float(np.clip((correlation - of_noise) / (of_structure - of_noise), 0, 1))


def _between(values: Array) -> Array:
    """From the horizons to the beds between them."""
    return np.asarray((values[..., 1:] + values[..., :-1]) / 2)


def _without_faults(thickening: Array, weight: Array) -> Array:
    """Softly clipped: a fault is a spike of it, which no linear term describes."""
    limit = 2 * np.quantile(np.abs(thickening[weight > 0.5]), 0.75) + 1e-9
    return np.asarray(thickening / np.sqrt(1 + (thickening / limit) ** 2))


def _horizons(links: Links, count: int) -> Array:
    """The PP samples of reflectors that are `_STEP` apart in the middle of each row."""
    rows, bins = links.shift.shape[1], links.shift.shape[2] + 1
    horizons, middle = np.empty((rows, bins, count), np.float32), bins // 2
    horizons[:, middle] = _STEP * np.arange(count)
    for x in range(middle, bins - 1):
        horizons[:, x + 1] = horizons[:, x] + lookup(links.shift[1][:, x], horizons[:, x] / BLOCK)
    for x in range(middle, 0, -1):
        behind = lookup(links.shift[0][:, x - 1], horizons[:, x] / BLOCK)
        horizons[:, x - 1] = horizons[:, x] + behind
    return horizons


def _dips(links: Links, lags: Array) -> tuple[Array, Array]:
    """For one trace along `links`: the PP dip at their nodes, and the PS dip at the `lags`."""
    own, samples = links.view(lags), _STEP * np.arange(lags.shape[-1], dtype=np.float32)
    behind, ahead = (samples + lookup(links.shift, samples / BLOCK)) / _STEP
    ps = own[:, 1:] - lookup(own[:, :-1], behind), lookup(own[:, 1:], ahead) - own[:, :-1]
    return _centred(links, -links.shift[0], links.shift[1]), _centred(links, *ps)


def _centred(links: Links, behind: Array, ahead: Array) -> Array:
    """At each bin and for one trace, the mean of the changes over the links on either side."""
    before, after = (
        np.concatenate(parts, 1) for parts in ([ahead[:, :1], behind], [ahead, behind[:, -1:]])
    )
    return links.view((before + after) / np.float32(2 * links.size))


def _robust_sums(observed: Array, regressors: Array, weight: Array) -> tuple[Array, Array, Array]:
    """The normal matrix, the gradient and its covariance, with Cauchy weights on the residual."""
    rows, residual = regressors.reshape(len(regressors), -1).astype(np.float64), observed
    total = np.maximum(smoothed(weight.sum((0, 1)), _SCALE_BEDS), 1e-9)
    for _ in range(_REWEIGHTINGS):
        scale = smoothed((weight * residual**2).sum((0, 1)), _SCALE_BEDS) / total
        robust = weight / (scale + residual**2 / 2 + 1e-3 * scale.mean() + _EXACT)
        normal, gradient = (rows * robust.ravel()) @ rows.T, rows @ (robust * observed).ravel()
        fitted = np.linalg.lstsq(normal, gradient, rcond=1e-9)[0] @ rows
        residual = observed - fitted.reshape(observed.shape)
    # Neighbouring samples are far from independent. Bartlett's formula allows for that: it is the
    # variance of the gradient over all shifts of the residual against the regressors.
    size = [fft_length(n) if n > 1 else 1 for n in observed.shape]
    noise, signals = (
        np.fft.fftn((np.sqrt(robust) * v).astype(np.float32), size, (-3, -2, -1))
        for v in (residual, regressors)
    )
    products = (signals * noise.conj()).reshape(len(regressors), -1).astype(np.complex128)
    samples = weight.sum() ** 2 / (weight**2).sum()
    return normal, gradient, (products @ products.conj().T).real / (noise.size * samples)
