"""Shifting PS sideways and registering it again, until its displacement settles."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from wwarp._core import note

from . import constants as tuned
from .displacement.estimate import Displacement
from .run import Run


@dataclass(frozen=True, eq=False)
class Correction:
    """The last registration, the displacement that was taken out for it, and the RMS change that
    the estimate still asked for, in traces."""

    run: Run
    displacement: Displacement
    remaining: float


def correct(
    register: Callable[[Displacement], Run], first: Run, displacement: Displacement
) -> Correction | None:
    """Each estimate is only a linear step, so several are taken. None if the match gets worse."""
    length, last_step = 1.0, displacement.sizes
    for rounds_left in reversed(range(tuned.CORRECTIONS)):
        note(f"correcting a displacement of {displacement.distance():.1f} traces RMS")
        run = register(displacement)
        if run.isochrons.count < tuned.SPOILT * first.isochrons.count:
            return None
        better = Displacement.of(run.isochrons, corrected=displacement)
        step = better.sizes - displacement.sizes
        # A step that turns back shows that the last one went too far.
        if step @ better.gram @ last_step < 0:
            length /= 2
        remaining = length * better.distance(displacement)
        if not rounds_left or remaining < tuned.SETTLED_DISPLACEMENT:
            break
        displacement, last_step = replace(better, sizes=displacement.sizes + length * step), step
    return Correction(run, displacement, remaining)
