"""The cases and scores against the reference scripts in ../shared, and against fixed values."""

import runpy
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wwarp._models import scores


@pytest.fixture(scope="module")
def reference(shared):
    with pytest.MonkeyPatch.context() as patch:
        cases = SimpleNamespace(**runpy.run_path(str(shared / "cases.py")))
        patch.setitem(sys.modules, "cases", cases)
        earth = SimpleNamespace(**runpy.run_path(str(shared / "earth.py")))
        patch.setitem(sys.modules, "earth", earth)
        surveys = SimpleNamespace(**runpy.run_path(str(shared / "surveys.py")))
    return SimpleNamespace(cases=cases, earth=earth, surveys=surveys)


def assert_same(ours, theirs, tolerance):
    """Our cases do not carry the reference's logs of the middle trace."""
    for key in theirs.keys() - {"well"}:
        array = theirs[key]
        assert_allclose(ours[key], array, 0, tolerance * np.abs(array).max(), err_msg=key)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("thesis", {"seed": 2, "nx": 3, "nsr": 0.5}),
        ("thesis", {"r0": 2, "r1": 2, "same": True}),
        ("survey", {"seed": 3, "nx": 9, "q": 80}),
        ("survey", {"nx": 4, "bandlimited": False, "likeness": 0.5}),
        ("residual", {"seed": 4, "nx": 6, "nt": 600}),
        ("cmp", {"nsr": 0.2}),
        ("cmp", {"seed": 5, "nx": 60, "bandlimited": True}),
    ],
)
def test_idealised_cases_are_the_reference_s(cases, reference, name, options):
    assert_same(getattr(cases, name)(**options), getattr(reference.cases, name)(**options), 1e-9)


def test_wells_and_settings_are_the_reference_s(earth, reference, field):
    assert {key: vars(x) for key, x in earth.SETTINGS.items()} == {
        key: vars(x) for key, x in reference.earth.SETTINGS.items()
    }
    paths = [*sorted(field.glob("wells/*.las")), field / "25_11-24.las"]
    for index in range(8):
        assert_allclose(earth.well(index), reference.earth.read_logs(paths[index]), 1e-12)


# The reference computes phases of some thousand radians in single precision.
@pytest.mark.parametrize(
    ("well", "setting"), [(0, "marine"), (1, "folded"), (2, "statics"), (7, "blind")]
)
def test_lines_are_the_reference_s(earth, reference, well, setting):
    arguments = earth.well(well), setting, well + 1, 24
    assert_same(earth.line(*arguments), reference.earth.line(*arguments), 1e-4)


# Between them these seeds draw every earth, mode, top, gain and record length.
@pytest.mark.parametrize("seed", [1, 2, 8, 12])
def test_delivered_lines_are_the_reference_s(earth, reference, seed):
    arguments = earth.well(seed % 8), seed, 48
    ours, theirs = earth.delivered(*arguments), reference.surveys.delivered(*arguments)
    for key in ("mode", "drawn"):
        assert ours[key] == theirs.pop(key)
    if ours["mode"] == "ss":
        # The reference takes Vp/Vs from the slope of the warp as if the image were PS.
        theirs["vpvs"] = (1 + theirs["vpvs"]) / 2
    assert_same(ours, theirs, 1e-4)


@pytest.mark.parametrize("ss", [False, True])
def test_vpvs_is_that_of_the_rock(earth, ss):
    rock = np.log([2500, 1000, 2.2])[:, None, None] + np.zeros((3, 2, 400))
    rock[2] += 0.05 * np.random.default_rng(0).standard_normal(400)
    setting, random = earth.Setting(ss=ss), np.random.default_rng(1)
    case = earth.section(rock, np.full((2, 400), earth.DZ), setting, random)
    assert_allclose(case["vpvs"][case["live"] > 0], 2.5)


def test_displaced_lines_are_the_reference_s(earth, reference):
    case = earth.line(earth.well(3), "faulted", nx=12)
    assert_same(earth.displaced(case, -4.5), reference.surveys.displaced(case, -4.5), 1e-9)


def test_cubes_are_the_reference_s(earth, reference):
    arguments = earth.well(5), 2, 7
    assert_same(earth.cube(*arguments), reference.surveys.cube(*arguments), 1e-4)


def test_marmousi_is_the_reference_s(earth, reference, field, monkeypatch):
    def image_few_traces(marmousi):
        section = marmousi.__globals__["section"]

        def few(rock, thickness, *rest):
            rocks.append(rock)
            return section(rock[:, ::50], thickness[::50], *rest)

        monkeypatch.setitem(marmousi.__globals__, "section", few)

    rocks = []
    image_few_traces(earth.marmousi)
    image_few_traces(reference.earth.marmousi)
    theirs = reference.earth.marmousi(field / "marmousi2", "plain", 2)
    assert_same(earth.marmousi("plain", 2), theirs, 1e-4)
    assert np.array_equal(*rocks) and rocks[0].shape == (3, 851, 305)


@pytest.mark.parametrize(("mode", "nx", "q"), [("ps", 40, np.inf), ("pp", 3, 90)])
def test_gathers_are_the_reference_s(earth, reference, mode, nx, q):
    arguments = earth.well(4), mode, 5, nx, 0.3, q
    assert_same(earth.gather(*arguments), reference.earth.gather(*arguments), 1e-4)


def test_scores_are_the_reference_s(cases, earth, reference):
    case, random = earth.line(earth.well(2), "blind", nx=4), np.random.default_rng(1)
    warp = case["warp"] + 0.015 * random.standard_normal(case["warp"].shape)
    calls = {
        "scores": (warp, case),
        "calibration": (random.uniform(0.7, 1, warp.shape), warp, case),
        "coverage": (case["vpvs"], 0.1, case),
        "fidelity": (case["pp"], case),
        "far_fidelity": (case["pp"], case),
        "rotated_score": (case["d"], case["c"]),
        "wavelet_score": (case["d"], case["c"]),
        "warp_error": (warp, case["warp"]),
        "semblance": (case["ps"],),
    }
    for name, arguments in calls.items():
        ours, theirs = (
            getattr(first if hasattr(first, name) else second, name)(*arguments)
            for first, second in ((earth, cases), (reference.earth, reference.cases))
        )
        assert ours == pytest.approx(theirs, rel=1e-9), name


def test_scores_of_known_errors():
    t, ones = np.tile(0.004 * np.arange(300), (4, 1)), np.ones((4, 300))
    case = {"warp": 1.5 * t, "vpvs": 2 * ones, "rock": ones, "live": (t > 0.11) & (t < 1.09)}
    warp = 1.5 * t + np.array([0.002, 0.002, 0.002, 0.03])[:, None]
    assert scores.scores(warp, case) == pytest.approx({"median": 2, "skipped": 0.25, "vpvs": 0})
    assert scores.scores(1.55 * t, case)["vpvs"] == pytest.approx(0.1)
    trust = np.array([1, 0.5, 0.5, 0.95])[:, None] * ones
    assert scores.calibration(trust, warp, case) == pytest.approx({"betrayed": 0.5, "kept": 1 / 3})
    assert scores.coverage(2.1 * ones, trust / 6, case) == 0.5
