"""The figures of docs/wavelets.md: python -m bench.accuracy_wavelets [SECTION ...]."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

import wwarp

from .harness import load_cases

Case = dict[str, Any]

CASES = load_cases()
DT = 0.004
THESIS_SEEDS = range(301, 321)
SURVEY_SEEDS = range(301, 311)
CLEAN = {"nsr": 0.0, "likeness": 1.0}


def thesis(**options: Any) -> list[Case]:
    return [CASES.thesis(seed, **options) for seed in THESIS_SEEDS]


@cache
def survey(count: int = len(SURVEY_SEEDS), **options: Any) -> list[Case]:
    return [CASES.survey(seed, **{"nx": 100, **options}) for seed in SURVEY_SEEDS[:count]]


def warp_of(case: Case) -> wwarp.Warp:
    source, target = (wwarp.Sampling(case[key].shape[1], DT) for key in ("ps", "pp"))
    return wwarp.Warp(case["warp"], source, target)


def estimate(case: Case, **options: Any) -> wwarp.WaveletEstimate:
    return wwarp.estimate_wavelets(case["ps"], case["pp"], warp_of(case), **options)


def scores(case: Case, **options: Any) -> dict[str, float]:
    found = estimate(case, **options)
    output = wwarp.warp_with_wavelets(
        case["ps"], warp_of(case), ppwav=found.ppwav, psinv=found.psinv
    )
    row = {"output": CASES.correlation(output, case["ideal"]), "nb": found.nb}
    if found.nknot > 1 or options.get("nknot", 1) is None:
        return row | {"nknot": found.nknot, "Q": found.q or np.nan}
    return row | {
        "PP": CASES.wavelet_score(found.ppwav.values, case["c"]),
        "PS": CASES.wavelet_score(found.pswav.values, case["d"]),
    }


def report(name: str, rows: Iterable[dict[str, float]]) -> None:
    table, parts = list(rows), []
    for key in table[0]:
        values = np.array([row[key] for row in table if np.isfinite(row[key])])
        spread = (
            "{:.4g} ({:.4g} to {:.4g})".format(*np.quantile(values, [0.5, 0, 1]))
            if len(values)
            else "none"
        )
        parts.append(f"{key} {spread}" + f" in {len(values)}" * (0 < len(values) < len(table)))
    print(f"{name}, {len(table)} seeds: {'; '.join(parts)}", flush=True)


def compare(name: str, cases: list[Case], *settings: dict[str, Any]) -> None:
    for options in settings:
        words = " ".join(f"{key}={value}" for key, value in options.items() if key != "ppwav")
        label = f"{name} [{words}{'ppwav known' * ('ppwav' in options)}]"
        report(label, (scores(case, **options) for case in cases))


def one_wavelet() -> None:
    def score(case: Case) -> dict[str, float]:
        found = wwarp.estimate_wavelet(case["ps"], case["pp"], warp_of(case))
        return {"wavelet": CASES.wavelet_score(found.wavelet.values, case["c"])}

    for options in ({}, {"r0": 2.0, "r1": 2.0}, {"nsr": 0.4}):
        report(f"one wavelet {options}", map(score, thesis(same=True, **options)))


def two_wavelets() -> None:
    five, plain = {"nb": 5}, [{"nb": 5, "method": name} for name in ("thesis", "cyclic")]
    compare("thesis", thesis(), five, {}, *plain, {**five, "tmin": 0.2, "tmax": 0.8})
    compare("thesis nsr=0.2", thesis(nsr=0.2), five, {})
    for options in ({"nsr": 0.4}, {"nsr": 1.0}, {"nsr": 1.0, "nx": 100}):
        compare(f"thesis {options}", thesis(**options), five, plain[0])


def surveys() -> None:
    plain = [{"nb": 23, "method": name} for name in ("thesis", "cyclic")]
    known = wwarp.Wavelet.centred(survey()[0]["c"], DT)
    compare("clean survey", survey(5, **CLEAN), {}, {"nb": 23}, plain[1])
    compare("survey", survey(), {}, {"nb": 23}, *plain, {**plain[1], "nc": 21})
    compare("survey", survey(), {"ppphase": 0}, {"ppwav": known})


def attenuation() -> None:
    compare("clean survey, Q=80", survey(5, q=80.0, **CLEAN), {}, {"nknot": 4}, {"nknot": None})
    compare("clean survey, no loss", survey(5, **CLEAN), {"nknot": 4}, {"nknot": None})
    for nsr in (0.1, 0.5):
        compare(f"survey nsr={nsr}, Q=80", survey(5, q=80.0, nsr=nsr), {"nb": 23, "nknot": 4})
    compare("survey, no loss", survey(5), {"nb": 23, "nknot": 4}, {"nknot": None})


def covered(wavelet: wwarp.Wavelet, band: Any, truth: NDArray[np.float64]) -> NDArray[np.bool_]:
    """At the lags where the true wavelet has 5% of its peak; the tails are easier to cover."""
    scale = np.linalg.norm(wavelet.values) / np.linalg.norm(truth) * np.sign(wavelet.values @ truth)
    inside = np.abs(wavelet.values - scale * truth) <= band.values
    return np.asarray(inside[np.abs(truth) > 0.05 * np.abs(truth).max()])


def repeated_noise(cases: list[Case], pp: float, ps: float, draws: int) -> Iterator[Case]:
    rng = np.random.default_rng(0)
    for case in cases * draws:
        yield case | {
            "pp": CASES.noisy(rng, case["pp"], pp),
            "ps": CASES.noisy(rng, case["ps"], ps),
        }


def bands() -> None:
    trials: list[tuple[str, Iterator[Case], dict[str, Any]]] = [
        (f"thesis nx={nx} nsr={nsr}", repeated_noise(thesis(nx=nx)[:5], nsr, nsr, 8), {"nb": 5})
        for nx, nsr in ((1, 0.2), (1, 0.4), (1, 1.0), (100, 1.0))
    ]
    lines = repeated_noise(survey(5, nsr=0.0), 0.25, 0.5, 8)
    for name, cases, options in [*trials, ("survey", lines, {"nb": 23, "ppphase": 0})]:
        pp, ps = [], []
        for case in cases:
            found = estimate(case, **options)
            pp.append(covered(found.ppwav, found.ppband, case["c"]))
            ps.append(covered(found.pswav, found.psband, case["d"]))
        print(f"95% bands, {name}, {len(pp)} runs: PP {np.mean(pp):.0%}, PS {np.mean(ps):.0%}")


def main() -> None:
    if CASES is None:
        sys.exit("these figures need the cases in ../shared")
    warnings.simplefilter("ignore", UserWarning)
    for section in (one_wavelet, two_wavelets, surveys, attenuation, bands):
        if section.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            section()


if __name__ == "__main__":
    main()
