"""Ties that the images contradict. They are honoured all the same, but not trusted."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wwarp._core import Array, Mask
from wwarp._kernels import trellis

from .. import constants as tuned
from ..prepare.pair import Pair, Picks
from .consensus import Consensus

_PICK_ERROR = 1.5  # PS samples by which the search may misplace a time on the right cycle


@dataclass(frozen=True, eq=False)
class TieChecks:
    """For each pick of a tile: the `number` of its tie, the PS time at which the images alone put
    it, and whether they are sure of that and leave the tie next to no chance."""

    number: Array
    ps: Array
    contradicted: Mask


def search_with_ties(
    pair: Pair, search: Callable[[Picks], Consensus]
) -> tuple[Consensus, Consensus | None, TieChecks]:
    """The search through every tie; that without the contradicted ones, if any; and the checks."""
    picks = pair.picks
    found = search(picks)
    if not len(picks.pp):
        return found, None, TieChecks(picks.number, picks.ps, np.zeros(0, bool))
    free = search(picks.none())
    checks = _checked(pair, free)
    if not checks.contradicted.any():
        return found, None, checks
    kept = ~checks.contradicted
    return found, search(picks.only(kept)) if kept.any() else free, checks


def _checked(pair: Pair, free: Consensus) -> TieChecks:
    """Each pick's distance from the path is judged at the nearest knot of the nearest bin."""
    picks, last = pair.picks, free.path.shape[-1] - 1
    place = picks.bins(pair.shape)
    position = (picks.pp - pair.pp.origin[place]) / (pair.pp.d * free.span)
    above = np.clip(position.astype(np.intp), 0, last - 1)
    upper, lower = free.path[(*place, above)], free.path[(*place, above + 1)]
    lag = upper + (position - above) * (lower - upper)
    knot = (*place, np.clip(np.round(position).astype(np.intp), 0, last))
    chances, middle = free.chances[knot], (free.path - free.low)[knot].astype(np.float64)
    reach = picks.tolerance / pair.ps.d + _PICK_ERROR
    at_tie = trellis.chance_within(chances, middle + pair.lag(picks.ps) - lag, reach)
    at_path = trellis.chance_within(chances, middle, tuned.RIGHT_CYCLE * tuned.PERIOD)
    contradicted = (at_tie < tuned.CONTRADICTED * at_path) & (at_path > tuned.DOUBTFUL)
    return TieChecks(picks.number, pair.ps_times(lag), contradicted & (position >= 0))
