"""What the isochrons of one tile say of a sideways displacement of PS.

A bed that thickens in PP time thickens in PS time at the same place. Let a be the log of its PP
thickness, U its PS time, and r the log of the slope of the warp. If PS shows at x what belongs at
x + d(U), the warp that fits it takes up the difference as a false change of Vp/Vs along the bed:

    r = d da/dx + (dd/dU) dU/dx + the true change.

With d a sum of a few smooth shapes, that is a linear regression. The true change is unknown but
smoother than the structure, so both sides are band-passed along the beds. Beds of even thickness
give no regressor, and so no claim.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wwarp._core import Array, Sampling

from .. import constants as tuned
from ..interpolation import bell, lookup, smoothed
from ..prepare.beds import BLOCK, Links
from ..prepare.pair import Pair
from ..refine import bands
from .horizons import at_bins, follow_horizons, pp_dips, ps_dips
from .regression import robust_fit

SHAPES = 3
_FEWEST = 8  # bins along a row, beds, and half-widths of an average, that are worth a fit
_ENOUGH_ROWS = 24  # of a cube; neighbouring rows say much the same


def shapes(time: Sampling, ps_times: Array) -> Array:
    """The basis of a displacement, over the PS record: a ramp, a constant and a half sine."""
    share = np.clip((ps_times - time.o) / (time.last - time.o), 0, 1)
    return np.array([share, np.ones_like(share), np.sin(np.pi * share)])


@dataclass(frozen=True, eq=False)
class Regression:
    """Sums for the sizes c of the `SHAPES` along a line, and then of those across the lines.

    The log-likelihood of c is score . c - c . information . c / 2. The sum of the squares of the
    displacement over `count` samples is c . gram . c.
    """

    information: Array
    score: Array
    gram: Array
    count: float

    @classmethod
    def empty(cls) -> "Regression":
        information, gram = np.zeros((2, 2 * SHAPES, 2 * SHAPES))
        return cls(information, np.zeros(2 * SHAPES), gram, 0.0)

    def __add__(self, other: "Regression") -> "Regression":
        sums = zip(vars(self).values(), vars(other).values(), strict=True)
        return Regression(*(first + second for first, second in sums))

    def scaled(self, weight: float) -> "Regression":
        return Regression(*(weight * values for values in vars(self).values()))


def regress(pair: Pair, warp: Array, confidence: Array, ps_time: Sampling) -> Regression:
    """From the spline coefficients of a tile's warp, and its confidence at each of them."""
    directions = [links for links in pair.beds.links if pair.shape[links.axis] >= _FEWEST]
    samples = np.arange(pair.pp.n // tuned.HOP + 1.0) * tuned.HOP
    if not directions or len(samples) <= _FEWEST:
        return Regression.empty()
    lags = bands.apply(bands.FRAME, warp)[..., : len(samples)].astype(np.float32)
    live = pair.pp.covers(samples) & pair.ps.covers(lags)
    trust = np.where(live, confidence[..., 1 : len(samples) + 1], 0).astype(np.float32)
    for links in directions:
        # The beds cannot be followed across a fault.
        trust *= lookup(at_bins(links, *links.weight), samples / BLOCK) ** 2
    total = Regression.empty()
    for links in directions:
        total += _regress_along(links, directions, pair, lags, trust, ps_time)
    # Both directions of a cube see the same rocks, and so make much the same errors.
    return total.scaled(1 / len(directions))


def _regress_along(
    links: Links, directions: list[Links], pair: Pair, lags: Array, trust: Array, time: Sampling
) -> Regression:
    """On horizons that follow `links`. Arrays are (rows, bins along a row, beds)."""
    rows = slice(None, None, 1 + links.shift.shape[1] // _ENOUGH_ROWS)
    horizons = follow_horizons(links.shift[:, rows], trust.shape[-1])

    def on_horizons(values: Array, step: float = tuned.HOP) -> Array:
        return lookup(links.view(values)[rows], horizons / step)

    sure = on_horizons(trust) * ((horizons >= 0) & (horizons < pair.pp.n))
    weight = np.minimum(sure[..., 1:], sure[..., :-1])
    if np.count_nonzero(weight > 0.5) < _FEWEST:
        return Regression.empty()
    ps = on_horizons(lags)
    pp_thickness, ps_thickness = (np.maximum(np.diff(values), 1) for values in (horizons, ps))
    at_horizons = shapes(time, pair.ps_times(ps)).astype(np.float32)
    in_beds, growth = _between(at_horizons), np.diff(at_horizons) / ps_thickness

    # The two terms of the equation, for each direction of displacement.
    thickenings, dip_terms = [], []
    for other in directions:
        thickening = np.diff(on_horizons(pp_dips(other), BLOCK)) / pp_thickness
        thickenings.append(_despiked(thickening, weight))
        dip_terms.append(growth * _despiked(_between(on_horizons(ps_dips(other, lags))), weight))
    used = [(1 - k.axis) * SHAPES + shape for k in directions for shape in range(SHAPES)]
    log_slope, result = np.log(ps_thickness / pp_thickness), Regression.empty()
    for band in _BandPass.series(weight, links.size):
        # Noise in a regressor would bias the fit, so only its expected signal enters.
        regressors = [
            band(term)
            for thickening, dip_term in zip(thickenings, dip_terms, strict=True)
            for term in in_beds * band.signal_share(thickening) * thickening + dip_term
        ]
        information, score = robust_fit(band(log_slope), np.array(regressors), band.inner)
        result.information[np.ix_(used, used)] += information
        result.score[used] += score
    flat = in_beds.reshape(SHAPES, -1)
    gram = np.kron(np.eye(2), (flat * weight.ravel()) @ flat.T)
    return replace(result, gram=gram, count=float(weight.sum()))


def _between(values: Array) -> Array:
    """From the horizons to the beds between them."""
    return np.asarray((values[..., 1:] + values[..., :-1]) / 2)


def _despiked(values: Array, weight: Array) -> Array:
    """Softly clipped. Spikes are faults and errors of dip, which no linear term describes."""
    limit = tuned.DIP_SPIKE * np.quantile(np.abs(values[weight > 0.5]), 0.75) + 1e-9
    return np.asarray(values / np.hypot(1, values / limit))


class _BandPass:
    """The second derivative along the beds, after a Gaussian average of `width` bins."""

    def __init__(self, weight: Array, width: float) -> None:
        self._weight, self._average = weight, bell(weight.shape[1], width)
        self._nearby = self._average @ weight
        # Averages are one-sided at the edges of the data, which would look like a change.
        centre = self._average.diagonal()
        self.inner = weight * (self._nearby * (centre.min() / centre)[:, None]) ** 2

    @classmethod
    def series(cls, weight: Array, size: float) -> Iterator["_BandPass"]:
        """Bands two octaves apart, and so nearly independent, as far as the row has room."""
        width = max(tuned.ISOCHRON_TRACES / size, 1.0)
        yield cls(weight, width)
        while (width := 4 * width) < weight.shape[1] / _FEWEST:
            yield cls(weight, width)

    def __call__(self, values: Array) -> Array:
        values = self._average @ (smoothed(values, 1.0) * self._weight) / (self._nearby + 1e-6)
        return np.asarray(np.gradient(np.gradient(values, axis=1), axis=1))

    def signal_share(self, thickening: Array) -> float:
        """Structure persists from bed to bed, and errors of dip do not."""
        values = self(thickening) * self.inner
        lag, (of_noise, of_structure) = tuned.PERSISTENCE_HOPS, tuned.PERSISTENCE
        correlation = np.sum(values[..., lag:] * values[..., :-lag]) / (np.sum(values**2) + 1e-30)
        return float(np.clip((correlation - of_noise) / (of_structure - of_noise), 0, 1))
