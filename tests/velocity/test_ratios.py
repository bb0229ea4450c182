"""The results of Ursenbach, Cary and Perz, and sfvpvswarp."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wwarp
from wwarp import Sampling

TIME = Sampling(2001, 0.0005)
INTERVAL = [(0.2, 5.0), (0.6, 2.0), (1.0, 1.7)]
AVERAGE = [(0.2, 5.0), (0.6, 3.0), (1.0, 2.48)]


def ricker(t, hertz):
    x = (np.pi * hertz * t) ** 2
    return (1 - 2 * x) * np.exp(-x)


def squeezed(times, *events):
    ps = Sampling(4001, 0.0005)
    trace = sum(sign * ricker(ps.values - time, 30) for time, sign in events)
    return wwarp.Warp(times, ps, TIME).forward(trace, scale=False)


def test_interval_and_exact_average_give_one_warp():
    warp = wwarp.warp_from_picks(INTERVAL, TIME)
    np.testing.assert_allclose(warp[[400, 1200, 2000]], [0.6, 1.2, 1.74])
    np.testing.assert_allclose(wwarp.warp_from_picks(AVERAGE, TIME, "average"), warp)
    average = wwarp.vpvs_from_warp(warp, TIME, "average")
    np.testing.assert_allclose(wwarp.warp_from_vpvs(average, TIME, "average"), warp, atol=1e-12)


def test_squeezing_multiplies_frequency_by_half_of_one_plus_the_interval_ratio():
    result = squeezed(wwarp.warp_from_picks(AVERAGE, TIME, "average"), (0.9, 1))
    np.testing.assert_allclose(result, ricker(TIME.values - 0.4, 30 * 1.5), atol=1e-3)


def test_a_locally_constant_average_distorts_a_tuned_pair():
    exact = wwarp.warp_from_picks(INTERVAL, TIME)
    average = wwarp.vpvs_from_warp(exact, TIME, "average")
    with pytest.warns(wwarp.WwarpWarning, match=r"\(1 \+ interval\)/\(1 \+ average\)"):
        local = wwarp.warp_from_vpvs(average, TIME, "local", events=[0.1, 0.4, 0.8])
    # At 0.4 s the average is 3.5 and the interval ratio 2.
    wavelet = ricker(TIME.values - 0.4, 30 * 2.25)
    np.testing.assert_allclose(squeezed(local, (0.9, 1)), wavelet, atol=1e-3)
    assert wwarp.frequency_correction(exact, TIME)[800] == pytest.approx(3 / 4.5)

    def misfit(warp, hertz):
        ideal = ricker(TIME.values - 0.39, hertz) - ricker(TIME.values - 0.41, hertz)
        return np.abs(squeezed(warp, (0.885, 1), (0.915, -1)) - ideal).max()

    assert misfit(exact, 45) < 2e-3
    assert misfit(local, 67.5) > 0.3


@given(st.floats(1.2, 6), st.floats(-0.2, 1), st.floats(0, 1))
def test_a_linear_trend_has_a_parabolic_warp(top, gradient, start):
    time = Sampling(200, 0.004, start)
    below = time.values - start
    warp = wwarp.warp_from_vpvs(top + gradient * below, time)
    np.testing.assert_allclose(warp, (1 + top) / 2 * time.values + gradient * below**2 / 4)
    np.testing.assert_allclose(
        wwarp.vpvs_from_warp(warp, time)[1:-1], (top + gradient * below)[1:-1]
    )


def test_wavelength_of_the_papers_example():
    """Where PP resolves 20 m and SS 10 m, PS resolves 13.3 m."""
    assert wwarp.ps_wavelength(2000, 2, 100) == pytest.approx(13.333, abs=1e-3)


def test_program_goes_there_and_back(sf):
    vpvs = 2 + np.linspace(1, 0, 300) ** 2 * np.arange(6).reshape(2, 3, 1) / 3
    sf.write("vpvs.rsf", vpvs)
    sf("sfvpvswarp < vpvs.rsf | sfvpvswarp inv=y vp=3000 freq=20 wavelength=l.rsf > back.rsf")
    np.testing.assert_allclose(sf.read("back.rsf"), vpvs, atol=0.01)
    np.testing.assert_allclose(sf.read("l.rsf"), 300 / (1 + vpvs), rtol=0.003)


def test_program_takes_a_number_or_picks(sf):
    sf("sfvpvswarp vpvs=3 n1=251 > a.rsf")
    np.testing.assert_allclose(sf.read("a.rsf"), 0.008 * np.arange(251), atol=1e-6)
    (sf.folder / "p.txt").write_text("Zeit;Vp/Vs\r\n0,2;5\r\n0,6;3\r\n", encoding="utf-16")
    sf("sfvpvswarp picks=p.txt kind=average other=a.rsf factor=f.rsf > b.rsf")
    np.testing.assert_allclose(sf.read("b.rsf")[[50, 100, 150]], [0.6, 0.9, 1.2], atol=1e-6)
    assert sf.read("f.rsf")[100] == pytest.approx(3 / 4.5, abs=1e-5)
    assert "tuned" in sf("sfvpvswarp picks=p.txt kind=local other=a.rsf > c.rsf").stderr
    assert sf.read("c.rsf")[140] == pytest.approx(2 * 0.56)
    sf.refuses("sfvpvswarp vpvs=2 > d.rsf", "n1=")
    sf.refuses("sfvpvswarp vpvs=2500 n1=9 > d.rsf", "not velocities")
