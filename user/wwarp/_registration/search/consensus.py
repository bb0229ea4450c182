"""From searches in some bins to a path, and the chance of each lag, in all of them.

A reflector that is followed across PP and across PS keeps its partner. So the verdicts of
neighbouring bins can be carried along the beds of both images, and pooled.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wwarp._core import Array, parallel_map
from wwarp._kernels import beds as kernel
from wwarp._kernels import trellis

from .. import constants as tuned
from ..interpolation import Index, smoothed
from ..prepare.beds import BLOCK, Beds
from .paths import Advice, Bin, Paths, Phase, Verdict

WIDEST = 256  # lags kept at each knot of each bin
_BLUR = (0.054, 0.244, 0.404, 0.244, 0.054)  # neighbours agree on a cycle, not on a lag
_TIED = 8.0  # verdicts that a tied bin counts as


@dataclass(frozen=True, eq=False)
class Consensus:
    """For each bin and each knot, `span` PP samples apart: a `path` in PS samples, and the
    `chances` of the PS samples from `low` on."""

    span: int
    path: Array
    low: NDArray[np.intc]
    chances: Array

    def confidence(self, warp: Array, reach: float = 0.5) -> Array:
        """The chance that the truth is within `reach` PS periods of a warp given at the knots."""
        rows = self.chances.reshape(-1, self.chances.shape[-1])
        within = trellis.chance_within(rows, np.ravel(warp - self.low), reach * tuned.PERIOD)
        return np.minimum(within, 1).reshape(warp.shape)


def find_consensus(
    paths: Paths, ps_beds: Beds, phase: Phase, strides: tuple[int, int]
) -> Consensus:
    """Search every few bins, pool the verdicts, and search again where they tear a path."""
    pair = paths.pair
    fullness = pair.pp.live.sum(-1) * pair.ps.live.sum(-1)
    cells, nearest = _cells(fullness, strides)
    wells = sorted(set(paths.tied) - set(cells)) if len(paths.tied) < len(cells) else []
    verdicts = parallel_map(lambda place: _cropped(paths.search(place, phase)), cells + wells)
    own = np.array([verdict.path for verdict in verdicts])[nearest]
    middle = _median_of_three(own, strides[1])
    # Wide enough for the cells to differ, and for the beds to dip between them.
    reach = np.quantile(np.abs(own - _beside(own, strides[1])), 0.98) + np.quantile(
        [(v.chances > 10 * tuned.DISSENT).sum(1) for v in verdicts], 0.95
    )
    width = min(WIDEST, BLOCK * (int(reach) // (BLOCK // 2) + 4))
    low = np.round(middle - width / 2).astype(np.intc)
    scores = np.zeros((*middle.shape, width + 1), np.float32)
    for place, verdict in zip(cells + wells, verdicts, strict=True):
        scores[place] = _score(verdict, low[place], width) * (_TIED if place in paths.tied else 1)
    slope = np.maximum(smoothed(np.gradient(middle, axis=-1), 1.0), paths.steps[0])
    _pool(scores, low + paths.first, slope.astype(np.float32), paths, ps_beds)
    chances, outside = _chances(scores, paths.count, paths.settings.effective_searches)
    path = trellis.medians(chances.reshape(-1, width)).reshape(low.shape) + low
    result = Consensus(paths.span, path + paths.first, low + paths.first, chances)

    def again(place: Bin) -> None:
        advice = Advice(chances[place], low[place], outside[place])
        verdict = paths.search(place, phase, advice)
        result.path[place] = verdict.path + paths.first

    steps = np.diff(path)
    torn = ((steps < paths.steps[0] - 1) | (steps > paths.steps[-1] + 1)).any(-1) & (fullness > 0)
    parallel_map(again, {(int(i), int(j)) for i, j in np.argwhere(torn)} | set(paths.tied))
    return result


def _cells(fullness: Index, strides: tuple[int, int]) -> tuple[list[Bin], Index]:
    """A full bin near the middle of each cell that has one, and the nearest such to each bin."""
    y, x = np.meshgrid(*map(np.arange, fullness.shape), indexing="ij")
    cell = y // strides[0] * fullness.shape[1] + x // strides[1]
    aside = np.hypot(y % strides[0] - strides[0] // 2, x % strides[1] - strides[1] // 2)
    merit = (fullness / (1 + aside / max(strides))).ravel()
    order = np.argsort(-merit, kind="stable")[: max(1, np.count_nonzero(merit))]
    chosen = order[np.unique(cell.ravel()[order], return_index=True)[1]]
    lines, traces = np.divmod(chosen, fullness.shape[1])
    nearest = [((line - lines) ** 2 + (x[0, :, None] - traces) ** 2).argmin(1) for line in y[:, 0]]
    return list(zip(lines.tolist(), traces.tolist(), strict=True)), np.array(nearest)


def _window(values: Array, low: NDArray[np.intc], width: int) -> Array:
    """`width` values of each row from `low` on, and zeros beyond its ends."""
    index = low[:, None] + np.arange(width)
    inside = (index >= 0) & (index < values.shape[1])
    return np.asarray(values[np.arange(len(low))[:, None], index * inside] * inside)


def _first_kept(path: Array) -> NDArray[np.intc]:
    return np.round(path - WIDEST / 2).astype(np.intc)


def _cropped(verdict: Verdict) -> Verdict:
    chances = _window(verdict.chances[:, :-1], _first_kept(verdict.path), WIDEST)
    return Verdict(verdict.evidence, chances, verdict.path, verdict.shared)


def _score(verdict: Verdict, low: NDArray[np.intc], width: int) -> Array:
    """Log odds that no one search can make too long, and a last column of ones to count it."""
    near = _window(verdict.chances, low - _first_kept(verdict.path) - 2, width + 4)
    blurred = sum(weight * near[:, i : i + width] for i, weight in enumerate(_BLUR))
    return np.column_stack([np.log1p(blurred / tuned.DISSENT), np.ones(len(low))])


def _beside(values: Array, step: int) -> Array:
    return values.take(np.arange(values.shape[1]) + step, 1, mode="clip")


def _median_of_three(values: Array, step: int) -> Array:
    before, after = _beside(values, -step), _beside(values, step)
    return np.asarray(np.clip(values, np.minimum(before, after), np.maximum(before, after)))


def _pool(scores: Array, low: NDArray[np.intc], slope: Array, paths: Paths, ps_beds: Beds) -> None:
    count = len(paths.knots)
    for pp, ps in zip(paths.pair.beds.links, ps_beds.links, strict=True):
        links = pp.every(paths.span, count)
        source = np.arange(count, dtype=np.float32) + links.shift / BLOCK
        first = low if pp.axis else low.swapaxes(0, 1)
        weight = links.falling(tuned.NEIGHBOUR)
        kernel.spread(pp.view(scores), first, pp.view(slope), source, weight, ps.shift)


def _chances(scores: Array, count: int, searches: float) -> tuple[Array, Array]:
    """From pooled scores, the chance of each lag; and that of any one lag outside them."""
    odds = scores[..., :-1] * np.minimum(1, searches / np.maximum(scores[..., -1:], 1e-9))
    best = odds.max(-1, keepdims=True)
    odds -= best
    np.exp(odds, out=odds)
    outside = np.exp(-best)
    total = odds.sum(-1, keepdims=True) + outside * max(0, count - odds.shape[-1])
    odds /= total
    return odds, (outside / total)[..., 0]
