"""Registration of a whole survey, as its steps."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from wwarp._core import Array, InputError, note, stage, warn
from wwarp._volumes import Volume, run_tasks
from wwarp._volumes.patches import lines_and_traces

from . import constants as tuned
from .displacement.estimate import Displacement
from .displacement.isochrons import Regression
from .doubts import contradicted_ties, displacement_doubt, limit_doubts, match_doubts, tie_doubts
from .fields import Fields
from .interpolation import Index
from .model import Model
from .prepare.whitening import Whitening
from .request import Request, check_ties
from .result import Registration
from .search.contradictions import TieChecks
from .steps import Lesson, RegisteredTile, learn, register_tile
from .survey.bins import Binning, choose_bins, live_places, runs_about, standardised
from .survey.mosaic import Mosaic
from .survey.statics import shows_statics
from .survey.tiles import Stacks, Survey, binned_ties, pilot_tile, plan_tiles
from .ties import Ties


@dataclass(frozen=True, eq=False)
class _Run:
    """One registration of the survey. `pilot` is the tile from which `lesson` was learned."""

    fields: Fields
    pilot: Stacks
    lesson: Lesson
    ties: list[TieChecks]
    isochrons: Regression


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
    register = partial(_run, pp, request, table, tolerance, start, floor)
    run = register(ps)

    displacement = Displacement.of(run.isochrons)
    claimed = displacement.is_claimed(tuned.DISPLACED[request.xshift])
    shifted, unsettled = claimed and request.xshift, 0.0
    if shifted:
        run, displacement, unsettled = _corrected(register, ps, displacement, cube=grid[0] > 1)
    xshift = displacement.correction(ps.time, cube=grid[0] > 1) if claimed else None

    model, fields = run.lesson.model, run.fields
    doubts = contradicted_ties(table, run.ties, pp.axes)
    doubts += match_doubts(fields, pp.axes, run.pilot, run.lesson, wrong_ties=bool(doubts))
    doubts += limit_doubts(fields, pp.axes, model.limits, request.mode)
    doubts += tie_doubts(fields, table, tolerance + ps.time.d)
    if xshift and not shifted:
        doubts.append(displacement_doubt(fields, pp.axes, xshift))
    if unsettled > tuned.LEAST_DISPLACEMENT:
        doubts.append(
            f"the sideways correction of PS is uncertain by {unsettled:.0f} traces; "
            "compare the positions of faults and folds in the report"
        )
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
        xshifted=shifted,
    )


def _corrected(
    register: Callable[[Volume], _Run], ps: Volume, displacement: Displacement, cube: bool
) -> tuple[_Run, Displacement, float]:
    """Shift PS and register again until the estimate settles, since it is only a linear step.

    The results are the last registration, its displacement, and how far that still wanted to move.
    """
    rounds, settled = tuned.CORRECTIONS
    length, last_step = 1.0, displacement.sizes
    for remaining in reversed(range(rounds)):
        note(f"correcting a displacement of {displacement.distance():.1f} traces RMS")
        run = register(displacement.correction(ps.time, cube).apply(ps))
        better = Displacement.of(run.isochrons, corrected=displacement)
        step, distance = better.sizes - displacement.sizes, better.distance(displacement)
        # A step that turns back shows that the last one went too far.
        length /= 2 if step @ better.spread @ last_step < 0 else 1
        if not remaining or length * distance < settled:
            break
        displacement, last_step = replace(better, sizes=displacement.sizes + length * step), step
    return run, displacement, length * distance


def _run(
    pp: Volume,
    request: Request,
    ties: Array,
    tolerance: float,
    start: Volume | None,
    floor: Array | None,
    ps: Volume,
) -> _Run:
    """Learn from a pilot tile what the survey has in common, then register and blend all tiles."""
    stage("conditioning")
    places = live_places(ps, pp)
    model, binning = _first_model(ps, pp, request, places)
    near = binned_ties(ties, binning, model.pp_period)
    survey = Survey(ps, pp, binning, near, tolerance, start, floor)
    samples = int(pp.time.n * pp.time.d / model.pp_filter.d) + 2 * tuned.PERIOD
    tiles = plan_tiles(binning, samples)
    first = tiles[0][0] if len(tiles) == 1 else pilot_tile(binning, places)
    pilot = model.read(survey.source(first, remote=False))
    lesson = learn(pilot, model)
    model, water = lesson.model, lesson.model.water
    free_start = water is not None or start is not None
    static = tuned.LONG_STATIC[0] if model.search.long_static else tuned.STATIC
    check_ties(ties, tolerance, model.limits, static * model.ps_period, free_start)
    note(_summary(model, survey, len(tiles)))

    results: Iterable[RegisteredTile | None] = [lesson.result]
    if len(tiles) > 1:
        stage("registering tiles")
        sources = (survey.source(tile) for tile, _ in tiles)
        results = run_tasks(partial(register_tile, model), sources, len(tiles))
    mosaic = Mosaic(binning, max(samples, 32) // tuned.HOP + 4, model.ps_period)
    checks, isochrons = [], Regression.empty()
    for result, (tile, weight) in zip(results, tiles, strict=True):
        if result is not None:
            mosaic.add(tile, weight, result.splines)
            checks.append(result.ties)
            # Where tiles overlap, their errors are the same ones again.
            isochrons += result.isochrons.times(float(weight.mean()))
    hop, datum = tuned.HOP * model.pp_filter.d, None if water is None else water.datum
    fields = Fields(binning, mosaic.finished(), hop, datum, floor, request.nrefine > 0)
    return _Run(fields, pilot, lesson, checks, isochrons)


def _first_model(ps: Volume, pp: Volume, request: Request, places: Index) -> tuple[Model, Binning]:
    """The filters, the bins and any statics within them, from runs of traces about the `places`."""
    runs = runs_about(places, lines_and_traces(pp.shape[:-1]), 1)
    ps_runs = standardised(ps.take(runs))[0]
    pp_runs = standardised(pp.take(runs)[..., pp.time.window(request.tmin, request.tmax)])[0]
    if not pp_runs.any():
        raise InputError(f"{pp.name} is zero or constant in the window; widen tmin and tmax")
    ps_filter = Whitening.learn(ps_runs, ps.time, request.minphase)
    pp_filter = Whitening.learn(pp_runs, pp.time, request.minphase)
    binning = choose_bins(pp, places, pp_filter, request.cell)
    aligns = max(axis.size for axis in binning) > 1 and (
        shows_statics(ps_runs, ps_filter) if request.statics is None else request.statics
    )
    limits = request.bounds(tuned.PERIOD * ps_filter.d)
    return Model(request, ps_filter, pp_filter, limits, aligns), binning


def _summary(model: Model, survey: Survey, tiles: int) -> str:
    lines, traces = survey.binning
    words = [f"bins of {traces.size:.2g} x {lines.size:.2g} traces in {tiles} tiles"]
    words += [f"slopes searched up to {min(model.search.steepest, model.limits.slopemax):.2f}"]
    words += [f"the phase turns by {math.degrees(model.common.phase.drift):.0f} degrees with time"]
    if model.water is not None:
        words += [f"a sea floor, at {model.water.datum:g} times its PP time on PS"]
    return "; ".join(words + ["statics within bins"] * model.aligns)
