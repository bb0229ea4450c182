"""Accuracy with default parameters, on data with known answers."""

import numpy as np
import pytest

import wwarp

pytestmark = pytest.mark.filterwarnings("error::wwarp._core.WwarpWarning")


def test_survey(cases, pair):
    case = pair(cases.survey(1, nx=120))
    match = wwarp.match_images(*case.images)
    found = match.registration
    assert cases.warp_error(wwarp.dynamic_warp(*case.images).times, case.warp) <= 3
    assert cases.warp_error(found.times, case.warp) <= 2
    assert np.sqrt(np.mean((found.vpvs - case.vpvs) ** 2)) <= 0.04
    assert cases.correlation(match.apply(case.ps), case.ideal) >= 0.87
    assert np.mean(np.abs(found.vpvs - case.vpvs) <= found.vpvs_band) > 0.9
    assert np.median(found.vpvs_band) < 0.1


def test_traces_far_apart(cases, pair):
    case = pair(cases.survey(42, nx=5))
    assert case.error(wwarp.register_images(*case.images).times) < 4


def test_knots_are_chosen_for_attenuation(cases, pair):
    case = pair(cases.survey(nx=32, nsr=0, likeness=1, q=80))
    match = wwarp.match_images(*case.images)
    assert match.wavelets.nknot > 1 and case.likeness(match.apply(case.ps)) > 0.98


def test_cube(pair):
    case = pair(wwarp.model_survey(n1=401, n2=24, n3=20, nps=801, seed=4))
    found = wwarp.register_images(*case.images, cell=2)
    assert found.times.shape == case.pp.shape and case.error(found.times) < 4
    for axis in (0, 1):
        bends = np.diff(found.times, 2, axis)
        assert bends.std() < 5e-4 and np.abs(bends).max() < 2e-3


def test_well(field, pair):
    logs = wwarp.read_las(wwarp.open_data("25_11-24.las"))
    case = pair(wwarp.model_well(logs, n2=40, nsr=0.3))
    # Below the logs, both images are noise.
    match = wwarp.match_images(*case.images, tmax=0.98)
    assert case.error(match.registration.times) < 4 and case.likeness(match.apply(case.ps)) > 0.9


def test_penobscot(field, pair):
    data = wwarp.read_segy(wwarp.open_data("penobscot_xl1155.sgy"))
    case = pair(wwarp.model_from_image(data.traces[300:400, :800], wwarp.Sampling(800, 0.004)))
    found = wwarp.register_images(*case.images)
    assert case.error(found.times) < 1 and found.phase == pytest.approx(30, abs=3)
    assert np.sqrt(np.mean((found.vpvs - case.vpvs) ** 2)) < 0.03
