"""The models against closed forms, and their images against the truth that they report."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal

import wwarp
from wwarp._models.events import place_events
from wwarp._models.pulses import ricker
from wwarp._models.well import aki_richards

LAS = """~V
VERS. 2.0 :
WRAP. NO :
~W
NULL. -999.25 :
~C
DEPT.M :
DTC.{unit} :
DTS.{unit} :
RHOB.g/cm3 :
~A
"""


def correlation(a, b):
    return np.vdot(a, b) / np.linalg.norm(a) / np.linalg.norm(b)


def ricker_at(times, hertz):
    square = (np.pi * hertz * times) ** 2
    return (1 - 2 * square) * np.exp(-square)


def rewarped(pair):
    """PS moved to PP time with the model's own warp and wavelets."""
    warp = wwarp.Warp(pair.warp, pair.ps_time, pair.pp_time)
    return wwarp.warp_with_wavelets(pair.ps, warp, ppwav=pair.ppwav, pswav=pair.pswav)


@given(st.lists(st.floats(-400, 700), min_size=1, max_size=9), st.integers(16, 300))
def test_events_are_ricker_wavelets_at_their_exact_times(times, n):
    sizes = np.cos(np.arange(len(times)))
    expected = ricker_at(0.004 * (np.arange(n)[:, None] - times), 25) @ sizes
    assert_allclose(place_events(times, sizes, ricker(25, 0.004), n), expected, atol=1e-5)


def test_attenuation_is_constant_q():
    plain, lossy = (place_events([200.5], [1], ricker(25, 0.004), 500, q) for q in (np.inf, 80))
    ratio = np.abs(np.fft.rfft(lossy) / np.fft.rfft(plain))[20:90]
    assert_allclose(ratio, np.exp(-np.pi * np.arange(20, 90) / 500 * 200.5 / 80), rtol=2e-3)


def test_the_thesis_wavelet_has_the_printed_inverse():
    inverse = np.convolve([1, -1.68, 0.76], [0.76, -1.27, 1])
    spike = np.convolve(wwarp.model_thesis().pswav.values, inverse, "same")
    assert spike[40] ** 2 > 0.99 * np.sum(spike**2)


def test_impulses_are_twice_as_late_in_ps():
    pair = wwarp.model_impulses()
    assert np.flatnonzero(np.abs(pair.pp[0]) > 1e-5).tolist() == [80, 160]
    assert_allclose(pair.ps[0, [160, 320]], [1, -1], atol=1e-6)


@pytest.mark.parametrize(("r0", "r1"), [(3.15, 1.55), (2, 2), (1.5, 2.5)])
def test_thesis_warp_runs_between_its_two_slopes(r0, r1):
    pair = wwarp.model_thesis(r0=r0, r1=r1)
    slope = np.diff(pair.warp[0]) / 0.004
    assert slope[[0, -1]] == pytest.approx([r0, r1], rel=0.01)
    assert 0 <= pair.ps_time.last - pair.warp[0, -1] + 1e-9 < r1 * 0.004
    assert correlation(rewarped(pair), pair.pp) > 0.99


@pytest.mark.parametrize(
    "make",
    [
        lambda: wwarp.model_survey(n2=5, n3=2, nsr=0, psfreq=20, ppfreq=30),
        lambda: wwarp.model_blocky(tuned=True),
        lambda: wwarp.model_from_image(
            wwarp.model_survey(n2=9, nsr=0).pp, wwarp.Sampling(501, 0.004, 0.2), nsr=0
        ),
    ],
)
def test_warp_vpvs_and_wavelets_are_those_of_the_images(make):
    pair = make()
    assert_allclose(2 * np.gradient(pair.warp, pair.pp_time.d, axis=-1) - 1, pair.vpvs, atol=0.03)
    assert pair.warp.max() <= pair.ps_time.last + 1e-9
    assert correlation(rewarped(pair), pair.ideal) > 0.97


def test_noise_and_likeness_are_as_asked():
    clean, noisy = (wwarp.model_survey(n1=3000, n2=4, nsr=nsr, likeness=0.6) for nsr in (0, 0.8))
    assert np.std(noisy.ps - clean.ps) / clean.ps.std() == pytest.approx(0.8, rel=0.03)
    assert np.std(noisy.pp - clean.pp) / clean.pp.std() == pytest.approx(0.4, rel=0.03)
    assert abs(correlation(*(noisy.ps - clean.ps)[:2])) < 0.06
    assert correlation(clean.pp, clean.ideal) == pytest.approx(0.6, abs=0.08)


def test_pieces_are_the_same_as_the_whole():
    whole = wwarp.model_survey(n1=64, n2=5, n3=4).ps.reshape(20, -1)
    assert_allclose(
        wwarp.model_survey(n1=64, n2=5, n3=4, traces=range(7, 13)).ps, whole[7:13], 1e-5
    )
    gathers = wwarp.model_residual(n1=64, n2=3, n3=4).gather
    piece = wwarp.model_residual(n1=64, n2=3, n3=4, gathers=range(2, 3)).gather
    assert np.array_equal(piece, gathers[2:3])


def test_residual_gather_has_its_moveout_and_reversal():
    model = wwarp.model_residual(n1=300, n2=200, moveout=0.04, reversal=50, nsr=0)
    assert_allclose(model.gather[0], model.ideal[0], atol=1e-6)
    assert model.ideal[-1, 150] / model.ideal[0, 150] == pytest.approx(-1, abs=0.1)
    delays = np.abs(signal.hilbert(model.gather[-30:])).argmax(1) - 150
    expected = 10 * np.cos(np.pi * 0.6 / 5) * np.linspace(0, 1, 200)[-30:] ** 2
    assert np.mean(delays - expected) == pytest.approx(0, abs=0.7)


@pytest.mark.parametrize("angle", [5, 30])
@pytest.mark.parametrize("below", [(3030, 1500, 2.3), (3000, 1515, 2.3), (3000, 1500, 2.32)])
def test_aki_richards_approaches_zoeppritz(angle, below):
    (a1, b1, r1), (a2, b2, r2) = above = (3000, 1500, 2.3), below
    i1, j1, i2, j2 = np.arcsin(np.sin(np.radians(angle)) / a1 * np.array([a1, b1, a2, b2]))
    sin, cos, k = np.sin, np.cos, r2 / r1
    boundary = [
        [-sin(i1), -cos(j1), sin(i2), cos(j2)],
        [cos(i1), -sin(j1), cos(i2), -sin(j2)],
        [
            sin(2 * i1),
            a1 / b1 * cos(2 * j1),
            k * b2**2 * a1 / (b1**2 * a2) * sin(2 * i2),
            k * b2 * a1 / b1**2 * cos(2 * j2),
        ],
        [
            -cos(2 * j1),
            b1 / a1 * sin(2 * j1),
            k * a2 / a1 * cos(2 * j2),
            -k * b2 / a1 * sin(2 * j2),
        ],
    ]
    pp, ps = np.linalg.solve(boundary, [sin(i1), cos(i1), sin(2 * i1), cos(2 * j1)])[:2]
    logs = wwarp.WellLogs(np.arange(2.0), *np.array(above, float).T)
    assert np.ravel(aki_richards(logs, angle)) == pytest.approx([pp, -ps], abs=6e-5)


@pytest.mark.parametrize(("unit", "length"), [("us/ft", 0.3048), ("US/M", 1)])
def test_a_two_layer_well_has_one_event_at_its_travel_times(tmp_path, unit, length):
    rows = [
        f"{depth} {length * 1e6 / vp} {length * 1e6 / vs} {-999.25 if depth == 1100 else 2.2}"
        for depth in range(1000, 1601)
        for vp, vs in [(3000, 1000) if depth < 1300 else (3300, 1500)]
    ]
    (tmp_path / "w.las").write_text(LAS.format(unit=unit) + "\n".join(rows))
    pair = wwarp.model_well(wwarp.read_las(tmp_path / "w.las"), phase=0)
    assert (pair.pp.argmax(), pair.ps.argmax()) == (75, 150)
    assert pair.vpvs[0, [10, 60, 90]] == pytest.approx([3, 3, 2.2])


def test_the_north_sea_well(field):
    logs = wwarp.read_las(field / "25_11-24.las")
    assert logs.depth[[0, -1]] == pytest.approx([1107.9, 2094.7], abs=0.2)
    assert np.sum(2 * np.diff(logs.depth) / logs.vp[1:]) == pytest.approx(0.84, abs=0.01)
    pair = wwarp.model_well(logs, n2=3)
    assert 0.3 < correlation(pair.pp, pair.ideal) < 0.99
    assert correlation(rewarped(pair), pair.ideal) > 0.9
