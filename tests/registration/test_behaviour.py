"""What users bring: other phases, gains and axes, constraints, and the wrong images."""

import warnings

import numpy as np
import pytest
from scipy import signal

import wwarp
from wwarp import Sampling, Ties, WarpLimits
from wwarp._core import WwarpWarning

pytestmark = pytest.mark.filterwarnings("error::wwarp._core.WwarpWarning")
QUICK = {"nb": 7, "nc": 41, "nknot": 1, "debias": False}
TIMES = 0.004 * np.arange(801)


@pytest.fixture(scope="module")
def plain(line):
    return wwarp.match_images(*line.images, **QUICK)


@pytest.mark.parametrize("degrees", [90, 180])
def test_phase_is_found_and_leaves_the_warp(line, plain, degrees):
    ps = (signal.hilbert(line.ps) * np.exp(1j * np.radians(degrees))).real
    match = wwarp.match_images(ps, line.pp, *line.axes, **QUICK)
    turned = match.registration.phase - plain.registration.phase
    assert abs((turned - degrees + 180) % 360 - 180) < 5
    assert line.error(match.registration.times) < 3 and line.likeness(match.apply(ps)) > 0.8


def test_a_known_phase_is_held(line):
    found = wwarp.register_images(*line.images, phase=30)
    assert found.phase == pytest.approx(30) and line.error(found.times) < 3


@pytest.mark.parametrize("gain", [1e20, 1e-20])
def test_gain_and_offset(line, plain, gain):
    ps, pp = gain * (line.ps + 5), (line.pp - 9) / gain
    match = wwarp.match_images(ps, pp, *line.axes, **QUICK)
    np.testing.assert_allclose(match.registration.times, plain.registration.times, atol=5e-4)
    expected = plain.apply(line.ps)
    assert np.linalg.norm(gain * match.apply(ps) - expected) < 0.05 * np.linalg.norm(expected)


def test_unlike_gains_over_time_and_a_wild_trace(line):
    ps = line.ps * np.exp(-2 * TIMES)
    ps[3] *= 1e6
    match = wwarp.match_images(ps, line.pp, *line.axes, **QUICK)
    assert match.psinv.knots.n > 1 and line.likeness(match.apply(ps), np.s_[4:]) > 0.75


def test_mutes_and_dead_traces(line):
    ps = line.ps * (np.linspace(0, 0.8, 24)[:, None] < TIMES)
    ps[[0, 9, 10]] = 0
    match = wwarp.match_images(ps, line.pp, *line.axes, **QUICK)
    assert line.error(match.registration.times, np.s_[:, 125:-25]) < 4
    assert not match.apply(ps)[[0, 9, 10]].any()
    band = match.registration.vpvs_band
    assert band[-1, 40] > 1.5 * band[-1, 200]


def test_other_sampling_origin_and_unit(line):
    ps = signal.resample_poly(line.ps, 3, 1, axis=1)[:, 300:]
    axes = Sampling(ps.shape[1], 4 / 3, 400), Sampling(351, 4, 200)
    found = wwarp.register_images(ps, line.pp[:, 50:], *axes)
    assert np.sqrt(np.mean((found.times - 1000 * line.warp[:, 50:])[:, 25:-25] ** 2)) < 4


def test_shift_at_the_first_sample(line):
    found = wwarp.dynamic_warp(line.ps, line.pp, Sampling(801, 0.004, 0.15), line.axes[1])
    assert line.error(found.times - 0.15) < 6


def test_one_trace(line):
    found = wwarp.register_images(line.ps[5], line.pp[5], *line.axes)
    assert found.times.shape == (401,)
    assert np.sqrt(np.mean((found.times - line.warp[5])[25:-25] ** 2)) < 0.005


def test_window(line):
    pp = line.pp.copy()
    pp[:, 300:] = 1e3 * pp[:, :101]
    found = wwarp.register_images(line.ps, pp, *line.axes, tmax=1.19)
    assert line.error(found.times, np.s_[:, 25:275]) < 4


def test_time_lapse(line):
    time = line.axes[1]
    times = time.values + 0.01 + 0.004 * np.sin(3 * time.values + np.arange(24)[:, None] / 9)
    base = wwarp.Warp(times, time, time).forward(line.pp, scale=False)
    limits = WarpLimits.of_strain(-0.05, 0.05, -0.03, 0.03)
    found = wwarp.dynamic_warp(line.pp, base, time, time, limits=limits, phase=0)
    assert np.sqrt(np.mean((found.times - times)[:, 25:-25] ** 2)) < 4e-4


@pytest.mark.parametrize("method", [wwarp.dynamic_warp, wwarp.register_images])
def test_bounds_hold_and_are_reported(line, method):
    with pytest.warns(WwarpWarning) as caught:
        found = method(*line.images, limits=WarpLimits.of_vpvs(1.4, 2.8))
    assert found.vpvs.min() > 1.4 - 1e-9 and found.vpvs.max() < 2.8 + 1e-9
    assert np.mean(np.abs(found.times - line.warp)[found.confidence > 0.9] > 0.02) < 0.05
    assert any("vpvsmax=2.8" in str(warning.message) for warning in caught)


def test_wrong_images_are_reported(line):
    method = wwarp.dynamic_warp
    other = wwarp.model_survey(n1=401, n2=24, nps=801, seed=8)
    with pytest.warns(WwarpWarning):
        unrelated = method(other.ps[:3], line.pp[:3], *line.axes)
        swapped = method(line.pp[:3], line.ps[:3], *line.axes[::-1])
    assert "do not match" in unrelated.doubts[0] and "swapped" not in unrelated.doubts[0]
    assert "swapped" in swapped.doubts[0] and unrelated.confidence.max() < 0.5


@pytest.fixture(scope="module")
def ambiguous():
    """PS holds the reflectors twice: faintly at Vp/Vs of 2, and strongly 0.1 s later."""
    pp = signal.lfilter(np.hanning(5), 1, np.random.default_rng(0).standard_normal(300))
    axes = Sampling(520, 0.004), Sampling(300, 0.004)
    late, early = (
        wwarp.Warp((axes[0].values - delay) / 1.5, *axes[::-1]).forward(pp) for delay in (0.1, 0)
    )
    return np.tile(late + 0.7 * early, (6, 1)), np.tile(pp, (6, 1)), *axes


def test_ties_and_a_start_choose_the_cycle(ambiguous):
    early = 1.5 * ambiguous[3].values
    ties = Ties([[t, 1.5 * t] for t in (0.1, 0.35, 0.6, 0.85, 1.1)])
    for options, delay in (
        ({}, 0.1),
        ({"ties": ties}, 0),
        ({"start": early + 0.02, "leeway": 0.05}, 0),
    ):
        with warnings.catch_warnings(action="ignore"):
            times = wwarp.register_images(*ambiguous, **options).times
        assert np.abs(times - early - delay)[:, 25:-25].max() < 0.012


def test_a_tie_holds_against_the_data(line):
    tied = line.warp[8, 200] + 0.015
    found = wwarp.register_images(*line.images, ties=Ties([[0.8, tied, 8]], 0.002))
    assert found.times[8, 200] == pytest.approx(tied, abs=0.002)
    assert line.error(found.times, np.s_[:, 280:-25]) < 4


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ties": Ties([[1.5, 0.8]])}, "PP time first"),
        ({"ties": Ties([[800, 1500]])}, "outside"),
        ({"ties": Ties([[0.8, 1.5, 24]])}, "trace index"),
        ({"ties": Ties([[0.8, 1.5], [1.0, 1.55]])}, "slope beyond"),
        ({"start": 1500 * TIMES[1:402]}, "units"),
        ({"start": 0.5 * TIMES[:401]}, "no warp satisfies"),
        ({"start": np.ones((2, 401))}, "2 traces"),
        ({"tmin": 0.5, "tmax": 0.52}, "window"),
        ({"spacing": -1.0}, "spacing"),
        ({"cell": 0}, "cell"),
        ({"limits": WarpLimits(static=1e5)}, "1 GB"),
    ],
)
def test_refusals(line, options, words):
    with pytest.raises(wwarp.InputError, match=words):
        wwarp.register_images(*line.images, **options)


def test_useless_images_are_refused(line):
    halves = np.arange(24)[:, None] < 12
    for ps, pp, words in [
        (0 * line.ps + 3, line.pp, "PS image is zero or constant"),
        (line.ps * halves, line.pp * ~halves, "both images"),
        (line.ps[1:], line.pp, "same traces"),
    ]:
        with pytest.raises(wwarp.InputError, match=words):
            wwarp.match_images(ps, pp, *line.axes)
