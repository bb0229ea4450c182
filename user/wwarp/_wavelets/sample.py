"""A few whole traces kept beside the correlations, for the fits that need the data themselves."""

from dataclasses import dataclass, replace

import numpy as np

from wwarp._core import Array, Mask

from .design import Pair

FEW_TRACES = 8
_GOLDEN = (5**0.5 - 1) / 2
# Traces may be stacked before they are warped if their warps agree to this many samples, RMS.
_SAME_WARP = 0.5


@dataclass(frozen=True)
class Sample:
    """Up to FEW_TRACES of `count` live traces: those of lowest rank, wherever blocks were cut."""

    pair: Pair
    ranks: Array
    count: int

    @classmethod
    def of(cls, pair: Pair, alive: Mask, first: int) -> "Sample":
        """Ranks follow the golden ratio, which spreads the chosen traces over the survey."""
        live = np.flatnonzero(alive)
        ranks = (first + live) * _GOLDEN % 1
        chosen = np.argsort(ranks)[:FEW_TRACES]
        return cls(pair[live[chosen]], ranks[chosen], len(live))

    def __add__(self, other: "Sample") -> "Sample":
        ranks = np.append(self.ranks, other.ranks)
        chosen = np.argsort(ranks)[:FEW_TRACES]
        return Sample((self.pair + other.pair)[chosen], ranks[chosen], self.count + other.count)

    @property
    def is_everything(self) -> bool:
        return self.count == len(self.pair)


def stacked_sample(pair: Pair, usable: Mask, first: int, fold: int) -> Sample | None:
    """Stacks of `fold` traces, each with their mean warp; None if that does not suit them all."""
    starts, alive = np.arange(0, len(pair), fold), usable.any(1, keepdims=True)
    counts = np.add.reduceat(alive, starts, dtype=int)
    times = np.add.reduceat(pair.times * alive, starts, dtype=float) / np.maximum(counts, 1)
    spread = ((pair.times - times[np.arange(len(pair)) // fold]) * usable) ** 2
    if (spread.sum(1) > usable.sum(1) * (_SAME_WARP * pair.source.d) ** 2).any():
        return None
    # Mutes differ between the images, so only what both have is stacked.
    shared = pair.usable(slice(0, pair.target.n))
    ps = np.add.reduceat(pair.ps * pair.ps_usable(shared), starts, dtype=float)
    pp = np.add.reduceat(pair.pp * shared, starts, dtype=float)
    return Sample.of(replace(pair, ps=ps, pp=pp, times=times), counts[:, 0] > 0, first // fold)
