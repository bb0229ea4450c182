"""A few searches spread over the survey, for what holds everywhere: the phase and the slopes."""

import math
from dataclasses import dataclass

import numpy as np

from wwarp._core import Array, parallel_map

from .. import constants as tuned
from .paths import Bin, Paths, Phase, no_warp

_PROBES = 8


@dataclass(frozen=True)
class Scan:
    """The best `phase`, the mean `evidence` there, and the chance that its polarity is right."""

    phase: Phase
    evidence: float
    polarity: float


def probes(paths: Paths) -> list[Bin]:
    """Some of the fullest bins, evenly spread."""
    fullness = paths.pair.pp.live.sum(-1) * paths.pair.ps.live.sum(-1)
    places = np.argwhere(fullness >= fullness.max() / 2)
    chosen = np.unique(((np.arange(_PROBES) + 0.382) * len(places) / _PROBES).astype(int))
    return [(int(line), int(trace)) for line, trace in places[chosen]]


def scan_phase(paths: Paths, known: Phase | None) -> Scan:
    """The evidence is close to a cosine of the phase, which is fitted to opposite pairs of them."""
    places = probes(paths)
    if known is not None:
        found = parallel_map(lambda place: paths.evidence(place, known), places)
        if not np.isfinite(found).all():
            raise no_warp()
        return Scan(known, float(np.mean(found)), 1.0)
    eighths = np.arange(4 if len(places) <= 4 else _PROBES)
    turns = np.pi / 4 * eighths[:, None] + [0, np.pi]
    jobs = [(places[i % len(places)], turn) for i, row in enumerate(turns) for turn in row]
    evidence = np.array(parallel_map(lambda job: paths.evidence(job[0], Phase(job[1])), jobs))
    if not np.isfinite(evidence).all():
        raise no_warp()
    wave = 2 * np.mean(evidence * np.exp(1j * turns.ravel()))
    # Bins see much the same reflectors, so together they count as a few.
    odds = 2 * abs(wave) * min(len(places), tuned.VERDICTS)
    best = float(evidence.mean() + abs(wave))
    return Scan(Phase(float(np.angle(wave))), best, 1 / (1 + math.exp(-odds)))


def contrast(paths: Paths, phase: Phase) -> tuple[float, float]:
    """The odds of a segment over those with PS reversed in time, which are all chance; and from
    that, the chance that the images are related at all."""

    def gain(place: Bin) -> float:
        ahead, back = (paths.evidence(place, phase, False, reverse) for reverse in (False, True))
        return ahead - back

    places = probes(paths)
    gains = parallel_map(gain, places[:: 1 + len(places) // 5])
    # A chance match of the reflectors holds on every trace, so the probes count as one.
    odds = float(np.mean(gains)) - tuned.UNRELATED
    return math.exp(float(np.mean(gains)) / _segments(paths)), (1 + math.tanh(odds / 2)) / 2


def _segments(paths: Paths) -> float:
    """The live length of PP, in segments of the usual span."""
    return max(1.0, float(paths.pair.pp.live.sum(-1).max()) / tuned.SPAN)


@dataclass(frozen=True, eq=False)
class ProbePaths:
    """What whole searches of some probes find.

    `static` is their median shift at the first knot, in PS samples, and `slopes` are taken over
    three segments that share a signal. `evidence` is that of one segment, and `shared_evidence`
    that of one which shares a signal.
    """

    static: float
    slopes: Array
    evidence: float
    shared_evidence: float

    @classmethod
    def of(cls, paths: Paths, scan: Scan) -> "ProbePaths":
        places, segments = probes(paths)[::2], _segments(paths)
        verdicts = parallel_map(lambda place: paths.search(place, scan.phase), places)
        shared = np.array([verdict.shared for verdict in verdicts])
        steps = np.where(shared > 0.5, np.diff([verdict.path for verdict in verdicts]), np.nan)
        means = (steps[:, 2:] + steps[:, 1:-1] + steps[:, :-2]) / 3
        sharing = float(np.clip(shared.sum(1).mean() * paths.span / tuned.SPAN, 1, segments))
        return cls(
            static=float(np.median(list(map(paths.static_of, places, verdicts)))),
            slopes=means[np.isfinite(means)] / (paths.span * paths.pair.ratio),
            evidence=scan.evidence / segments,
            shared_evidence=scan.evidence / sharing,
        )

    @property
    def has_static(self) -> bool:
        """Whether the shift at the first knot is beyond what is usual."""
        return abs(self.static) > tuned.STATIC * tuned.PERIOD / 3
