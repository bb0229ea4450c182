"""The figures of docs/registration.md: python -m bench.accuracy_registration [SECTION ...]."""

import sys
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

import wwarp

from .harness import load_cases

Array = NDArray[np.floating[Any]]
DT = 0.004
SEEDS = (range(1, 6), range(51, 56))


def axes(ps: Array, pp: Array) -> tuple[Array, Array, wwarp.Sampling, wwarp.Sampling]:
    return ps, pp, wwarp.Sampling(ps.shape[-1], DT), wwarp.Sampling(pp.shape[-1], DT)


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def warp_error(found: wwarp.Registration, truth: Array) -> float:
    """In ms, without 25 samples at either end."""
    return 1000 * rms((found.times - truth)[..., 25:-25])


def correlation(a: Array, b: Array) -> float:
    return float(np.vdot(a, b) / (np.linalg.norm(a) * np.linalg.norm(b)))


def show(name: str, rows: Iterable[Iterable[float]], columns: str) -> None:
    print(name)
    for label, values in zip(columns.split(", "), np.array(list(rows)).T, strict=True):
        listed = " ".join(f"{value:7.3f}" for value in values)
        print(f"  {label:22} {listed}   median {np.median(values):.3f}", flush=True)


def scores(case: dict[str, Any]) -> list[float]:
    images = axes(case["ps"], case["pp"])
    searched, match = wwarp.dynamic_warp(*images), wwarp.match_images(*images)
    found = match.registration
    return [
        warp_error(searched, case["warp"]),
        warp_error(found, case["warp"]),
        rms(found.vpvs - case["vpvs"]),
        correlation(match.apply(case["ps"]), case["ideal"]),
        found.phase,
        found.contrast or 0,
        bool(found.doubts),
    ]


SCORES = "sfsdwarp error (ms), sfppsmatch error (ms), Vp/Vs error, ideal, phase, contrast, warned"


def survey() -> None:
    for seeds in SEEDS:
        show(f"survey, {seeds}", (scores(load_cases().survey(seed)) for seed in seeds), SCORES)


def harder() -> None:
    variants: list[dict[str, Any]] = [
        {"nx": 1},
        {"nx": 100, "phase": 90.0},
        {"nx": 100, "phase": 180.0},
        {"nx": 100, "q": 80.0},
        {"nx": 100, "bandlimited": False},
        {"nx": 100, "likeness": 0.55, "nsr": 1.0},
    ]
    for options in variants:
        rows = (scores(load_cases().survey(seed, **options)) for seed in SEEDS[1])
        show(f"survey, {options}", rows, SCORES)


def inversion() -> None:
    def row(seed: int) -> list[float]:
        model = wwarp.model_survey(n1=600, n2=400, nps=1300, seed=seed)
        images = axes(model.ps, model.pp)
        runs: list[dict[str, Any]] = [{"niter": 0}, {}, {"envelope": False, "phase": 30}]
        found = [wwarp.invert_vpvs(*images, **run) for run in runs]
        return [*(warp_error(one, model.warp) for one in found), bool(found[1].doubts)]

    show(
        "sfvpvsreg, seeds 31-40",
        map(row, range(31, 41)),
        "trend (ms), envelopes, waveforms, warned",
    )


def bands() -> None:
    """Each seed is one earth, under four draws of noise."""
    cases = load_cases()

    def row(seed: int, nx: int) -> list[float]:
        case, covered, widths = cases.survey(seed, nx, nsr=0), [], []
        for draw in range(4):
            rng = np.random.default_rng([seed, draw])
            ps, pp = cases.noisy(rng, case["ps"], 0.5), cases.noisy(rng, case["pp"], 0.25)
            found = wwarp.register_images(*axes(ps, pp))
            band = np.asarray(found.vpvs_band)
            covered.append(np.mean(np.abs(found.vpvs - case["vpvs"]) <= band))
            widths.append(np.median(band))
        return [float(np.mean(covered)), float(np.mean(widths))]

    for nx in (1, 100, 721):
        rows = [row(seed, nx) for seed in range(51, 61 if nx < 721 else 56)]
        show(f"95% bands, {nx} traces: mean {np.mean(rows, 0)[0]:.3f}", rows, "covered, half-width")


def mismatches() -> None:
    def row(seed: int, nx: int) -> list[float]:
        one, two = (load_cases().survey(s, nx) for s in (seed, seed + 100))
        unrelated = wwarp.dynamic_warp(*axes(two["ps"], one["pp"]))
        swapped = wwarp.dynamic_warp(*axes(one["pp"], one["ps"]))
        said = "do not match" in " ".join(unrelated.doubts), "swapped" in " ".join(swapped.doubts)
        return [unrelated.contrast or 0, *said]

    for nx in (1, 40):
        rows = (row(seed, nx) for seed in range(31, 41))
        show(f"wrong pairs, {nx} traces", rows, "unrelated contrast, said so, swap named")


def field() -> None:
    logs = wwarp.read_las(wwarp.open_data("25_11-24.las"))
    line = wwarp.read_segy(wwarp.open_data("penobscot_xl1155.sgy"))
    models: dict[str, Callable[[float], wwarp.ModelledPair]] = {
        "well, one trace": lambda phase: wwarp.model_well(logs, phase=phase),
        "well, 100 traces": lambda phase: wwarp.model_well(logs, n2=100, nsr=0.3, phase=phase),
        "Penobscot": lambda phase: wwarp.model_from_image(line.traces, line.time, phase=phase),
    }

    def row(model: wwarp.ModelledPair) -> list[float]:
        # Over 25 samples, as the logs vary far faster than any warp can show.
        span = (model.warp[..., 25:] - model.warp[..., :-25]) / (25 * DT)
        found = wwarp.register_images(*axes(model.ps, model.pp))
        own = (found.times[..., 25:] - found.times[..., :-25]) / (25 * DT)
        return [*scores(vars(model)), 2 * rms(own - span)]

    for name, make in models.items():
        rows = (row(make(phase)) for phase in (30, 90, 180))
        show(f"{name}, phases 30, 90 and 180", rows, SCORES + ", Vp/Vs over 100 ms")


def cube() -> None:
    model = wwarp.model_survey(n2=200, n3=200, nps=1001, seed=51)
    show("cube of 200 x 200 traces", [scores(vars(model))], SCORES)


def main() -> None:
    warnings.simplefilter("ignore")
    shared = [survey, harder, bands, mismatches]
    if load_cases() is None:
        print("../shared/cases.py is missing, so its sections are left out")
        shared = []
    for section in [*shared, inversion, field, cube]:
        if section.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            section()


if __name__ == "__main__":
    main()
