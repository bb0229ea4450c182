"""Registration from the images to the result: the survey, its displacement, and the doubts."""

import math

import numpy as np

from wwarp._core import Array, say, warn
from wwarp._operators import LateralShift
from wwarp._operators.warped_pair import shifted
from wwarp._volumes import Volume
from wwarp._volumes.patches import lines_and_traces

from . import constants as tuned
from .correction import correct
from .displacement.estimate import Displacement
from .doubts import contradicted_ties, displacement_doubts, limit_doubts, match_doubts, tie_doubts
from .request import Request
from .result import Registration
from .run import Run, run_survey
from .ties import Ties


def register_survey(
    ps: Volume,
    pp: Volume,
    request: Request,
    ties: Ties | None,
    start: Volume | None,
    floor: Array | None,
) -> Registration:
    """Register two images on one grid, correct a displacement if asked, and give any doubts."""
    grid = lines_and_traces(pp.shape[:-1])
    table = ties.table(grid, ps.time, pp.time) if ties else np.zeros((0, 4))
    tolerance = 2 * ps.time.d if not ties or ties.tolerance is None else ties.tolerance
    first = run_survey(ps, pp, request, table, tolerance, start, floor)
    # Picks may have been made on the displaced image, so after a shift they only choose the cycle.
    loose = max(tolerance, tuned.RIGHT_CYCLE * first.lesson.model.ps_period)

    def undoing(displacement: Displacement) -> LateralShift:
        return displacement.correction(ps.time, cube=grid[0] > 1)

    def run_shifted(displacement: Displacement) -> Run:
        moved = shifted(ps, undoing(displacement), pp.axes[1:])
        return run_survey(moved, pp, request, table, loose, start, floor)

    displacement = Displacement.of(first.isochrons)
    claimed = displacement.is_claimed(
        tuned.LEAST_DISPLACEMENT if request.xshift else tuned.WORTH_WARNING
    )
    correction = correct(run_shifted, first, displacement) if claimed and request.xshift else None
    run, xshift = first, undoing(displacement) if claimed else None
    if correction:
        run, xshift, tolerance = correction.run, undoing(correction.displacement), loose
        if len(table):
            say(f"ties hold only to within {loose:.2g}, since the image has moved under them")

    model, fields = run.lesson.model, run.fields
    doubts = contradicted_ties(table, run.ties, pp.axes, model.pp_period)
    doubts += match_doubts(fields, pp.axes, run.pilot, run.lesson, wrong_ties=bool(doubts))
    doubts += limit_doubts(fields, pp.axes, model.limits, request.mode)
    doubts += tie_doubts(fields, table, tolerance + ps.time.d)
    if xshift:
        doubts += displacement_doubts(first, xshift, correction)
    for doubt in doubts:
        warn(doubt)
    return Registration(
        ps_time=ps.time,
        pp_time=pp.time,
        shape=pp.shape[:-1],
        phase=180 - (180 - math.degrees(model.common.phase.constant)) % 360,
        contrast=run.lesson.contrast,
        misfit=np.array(run.lesson.changes),
        doubts=tuple(doubts),
        _field=fields,
        _width=grid[1],
        mode=request.mode,
        xshift=xshift,
        xshifted=correction is not None,
    )
