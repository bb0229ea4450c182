"""Default parameters on every open well in every setting, judged by medians and shares.

The seeds are consecutive and none is left out. `bench.accuracy_registration` has the long sweep.
"""

import warnings

import numpy as np
import pytest

import wwarp

WELLS = range(8)
# For each setting, the most median error (ms) and share off cycle, and the least share of right
# samples that are confident.
BOUNDS = {
    "plain": (1.2, 0.005, 0.95),
    "land": (2.2, 0.02, 0.85),
    "marine": (2.5, 0.02, 0.8),
    "faulted": (2.2, 0.03, 0.85),
    "folded": (2.8, 0.05, 0.7),
    "statics": (2.2, 0.02, 0.85),
    "blind": (1.8, 0.02, 0.85),
    "poor": (4.5, 0.12, 0.55),
}


def register(case):
    axes = (wwarp.Sampling(case[key].shape[-1], 0.004) for key in ("ps", "pp"))
    with warnings.catch_warnings(action="ignore"):
        return wwarp.register_images(case["ps"], case["pp"], *axes, mode=case.get("mode"))


def scored(earth, cases):
    """The registrations, and an array of each score."""
    results = [register(case) for case in cases]
    rows = [
        earth.scores(found.times, case)
        | earth.calibration(found.confidence, found.times, case)
        | {"covered": earth.coverage(found.vpvs, found.vpvs_band, case), "trusted": found.trusted}
        for found, case in zip(results, cases, strict=True)
    ]
    return results, {key: np.array([row[key] for row in rows]) for key in rows[0]}


@pytest.mark.parametrize("setting", BOUNDS)
def test_every_well(earth, setting):
    cases = [earth.line(earth.well(well), setting, 201 + well, nx=96) for well in WELLS]
    results, scores = scored(earth, cases)
    error, skipped, confident = BOUNDS[setting]
    assert np.median(scores["median"]) < error and scores["skipped"].mean() < skipped
    assert scores["betrayed"].mean() < 0.02 and scores["kept"].mean() > confident
    assert scores["covered"].mean() > 0.85 and not scores["trusted"][scores["skipped"] > 0.2].any()
    assert all((found.seabed is not None) == (setting == "marine") for found in results)
    assert not any(found.xshift for found in results)
    if setting == "blind":
        widening = [
            np.median(f.vpvs_band[:, -50]) / np.median(f.vpvs_band[:, 150]) for f in results
        ]
        assert np.median(widening) > 4 and not scores["trusted"].any()
    elif setting not in ("folded", "poor"):
        assert np.median(scores["vpvs"]) < 0.08 and scores["trusted"].mean() >= 0.75
    if setting == "statics":
        errors = [np.std(f.statics - c["warp"][:, 0]) for f, c in zip(results, cases, strict=True)]
        assert np.median(errors) < 0.004 < min(np.std(found.statics) for found in results)


def test_delivered_lines(earth):
    cases = [earth.delivered(earth.well(seed % 8), seed, nx=64) for seed in range(24)]
    results, scores = scored(earth, cases)
    assert scores["skipped"].max() < 0.2 and scores["skipped"].mean() < 0.02
    assert np.median(scores["median"]) < 2 and scores["betrayed"].mean() < 0.01
    assert scores["trusted"][scores["skipped"] < 0.05].mean() > 0.85
    for found, case in zip(results, cases, strict=True):
        assert (found.seabed is not None) == (case["drawn"]["earth"] == "marine")


@pytest.mark.parametrize(("setting", "skipped"), [("plain", 0.04), ("marine", 0.08)])
def test_marmousi(earth, setting, skipped):
    results, scores = scored(earth, [earth.marmousi(setting, 201)])
    assert scores["skipped"] < skipped and scores["betrayed"] < 0.01 and scores["kept"] > 0.4
    assert results[0].xshift is None


def test_images_from_the_wave_equation(shared, earth):
    case = {key: values.astype(float) for key, values in np.load(shared / "migrated.npz").items()}
    found = register(case)
    scores = earth.scores(found.times, case)
    assert scores["skipped"] < 0.01 and scores["median"] < 3
    assert found.trusted and found.seabed is None
