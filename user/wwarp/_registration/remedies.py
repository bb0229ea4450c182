"""For a doubtful registration: which other parameters would match the images."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wwarp._core import InputError

from . import constants as tuned
from .hypotheses import Hypothesis, best_hypothesis
from .limits import WarpLimits, slope_of, vpvs_per_slope
from .model import Model
from .search.scan import ProbePaths, contrast
from .survey.tiles import Stacks

_WIDE_SLOPES = 0.9, 8.0  # from a time-lapse pair up to Vp/Vs of 15, or of 8 for SS
_BEYOND_DEFAULTS = 0.2  # the doubtful share from which it is worth trying beyond the default limits


def swapped_contrast(stacks: Stacks, model: Model) -> float:
    """The contrast with the two images exchanged."""
    request = replace(model.request, tmin=None, tmax=None, phase=None)
    other = Model(request, model.pp_filter, model.ps_filter, model.limits, False)
    picks = stacks.picks.none()
    images = stacks.pp, stacks.pp_live, stacks.ps, stacks.ps_live
    try:
        best = best_hypothesis(Stacks(*images, stacks.sizes, picks, None, None, []), other)
        return contrast(best.tile.paths(best.model), best.scan.phase)[0]
    except InputError:
        return 0.0


def better_parameters(stacks: Stacks, chosen: Hypothesis, doubtful: float) -> str | None:
    """What to change, if a rival has much more evidence. `doubtful` is a share of the samples."""
    most, advice = chosen.scan.evidence + tuned.BETTER, None
    for rival, words in _rivals(stacks, chosen, doubtful):
        if words and rival.scan.evidence > most:
            most, advice = rival.scan.evidence, words
    if advice is None and chosen.scan.polarity < tuned.SURE_POLARITY:
        return "the polarity is in doubt, so give phase="
    return advice


def _rivals(
    stacks: Stacks, chosen: Hypothesis, doubtful: float
) -> Iterator[tuple[Hypothesis, str | None]]:
    """Each thing that the user gave, left out in turn; and wider limits."""
    model, request = replace(chosen.model, water=None), chosen.model.request
    try:
        if request.phase is not None:
            free = replace(chosen.model, request=replace(request, phase=None))
            rival = Hypothesis.tried(free, chosen.tile)
            degrees = math.degrees(rival.scan.phase.constant)
            yield rival, f"the images match better with phase={degrees:z.0f}"
        if request.sea is not None:
            free = replace(model, request=replace(request, sea=None))
            rival = best_hypothesis(replace(stacks, seabed=None), free)
            yield rival, "the images match better without seabed="
        if stacks.start is not None:
            rival = best_hypothesis(replace(stacks, start=None), model)
            yield rival, "the images match better away from the starting warp, so raise leeway="
        elif request.mode != "pp" and (doubtful > _BEYOND_DEFAULTS or _has_limits(model)):
            rival = best_hypothesis(stacks, replace(model, limits=_wide_limits(model)))
            yield rival, _limit_passed(rival, chosen)
    except InputError:
        return


def _has_limits(model: Model) -> bool:
    return model.limits != WarpLimits.of_vpvs(vpvsmax=None, mode=model.request.mode)


def _wide_limits(model: Model) -> WarpLimits:
    least, most = _WIDE_SLOPES
    limits = model.limits
    static = 2 * tuned.LONG_STATIC * model.ps_period
    return WarpLimits(min(least, limits.slopemin), max(most, limits.slopemax), static=static)


def _limit_passed(rival: Hypothesis, chosen: Hypothesis) -> str | None:
    """The limit of the chosen hypothesis that the rival's warps pass most plainly."""
    paths, limits, mode = (
        rival.tile.paths(rival.model),
        chosen.model.limits,
        rival.model.request.mode,
    )
    found = ProbePaths.of(paths, rival.scan)
    if not len(found.slopes):
        return None
    low, middle, high = np.quantile(found.slopes, [0.1, 0.5, 0.9])
    if middle < slope_of(1.1, "ps"):
        return "the images match as a time-lapse pair, so give mode=pp"
    if high > chosen.tile.paths(chosen.model).steepest:
        vpvs = math.ceil(1 + vpvs_per_slope(mode) * (tuned.HEADROOM * high - 1))
        shear = ", or mode=ss if the input is SS" * (mode == "ps" and limits.follow)
        return f"the images match better with vpvsmax={vpvs}{shear}"
    if low < limits.slopemin:
        vpvs = math.floor(10 * (1 + vpvs_per_slope(mode) * (low - 1)) - 1) / 10
        return f"the images match better with vpvsmin={vpvs:g}"
    if found.has_static and rival.model.water is None:
        shift = float(f"{found.static * rival.tile.pair.ps.d:.2g}")
        return f"PS seems shifted by {shift:g} at time zero, so give static={2 * abs(shift):g}"
    return None
