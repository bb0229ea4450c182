"""sfwarpwav, and the warp and wavelet files that other programs read in the same way."""

import numpy as np
import pytest

PS, PP = 0.004 * np.arange(700), 0.004 * np.arange(300)
WARP, SLOPE = 1.5 * PP + 0.25 * PP**2, 1.5 + 0.5 * PP


def signal(times):
    return np.sin(2 * np.pi * 12 * times) * np.exp(-(((times - 1) / 0.3) ** 2))


@pytest.fixture
def sf(sf):
    sf.write("ps.rsf", signal(PS) * np.ones((2, 3, 1)), label1="PS time")
    sf.write("warp.rsf", WARP)
    return sf


@pytest.mark.parametrize(
    ("key", "values"), [("warp", WARP), ("shift", WARP - PP), ("vpvs", 2 * SLOPE - 1)]
)
@pytest.mark.parametrize("traces", [1, 6])
def test_three_ways_to_give_a_warp(sf, key, values, traces):
    sf.write("w.rsf", np.tile(values, (traces, 1)))
    sf(f"cat ps.rsf | sfwarpwav {key}=<(cat w.rsf) block=4 > out.rsf")
    assert sf.read("out.rsf").shape == (2, 3, 300)
    assert np.abs(sf.read("out.rsf") - SLOPE * signal(WARP)).max() < 2e-3


def test_output_sampling(sf):
    sf.write("pp.rsf", np.zeros(400), d1=0.002, o1=0.2, label1="PP time")
    sf("sfwarpwav < ps.rsf warp=warp.rsf other=pp.rsf scale=n > a.rsf")
    t = 0.2 + 0.002 * np.arange(400)
    assert np.abs(sf.read("a.rsf") - signal(1.5 * t + 0.25 * t**2)).max() < 1e-3
    assert sf.header("a.rsf")["label1"] == "PP time"
    sf("sfwarpwav < ps.rsf vpvs=3 scale=n n1=400 d1=0.002 o1=0.2 > b.rsf")
    assert np.abs(sf.read("b.rsf") - signal(2 * t)).max() < 1e-3
    sf("sfwarpwav < ps.rsf vpvs=3 > c.rsf")
    assert sf.header("c.rsf")["n1"] == "350"


def test_dot_test_through_pipes(sf):
    rng = np.random.default_rng(0)
    x, y = rng.standard_normal((2, 700)), rng.standard_normal((2, 300))
    sf.write("x.rsf", x)
    sf.write("y.rsf", y)
    sf.write("c.rsf", rng.standard_normal(9), o1=-0.008)
    sf.write("b.rsf", rng.standard_normal((3, 5)), o1=-0.016, d2=1.4)
    operator = "sfwarpwav warp=warp.rsf ppwav=c.rsf psinv=b.rsf"
    assert "taken as knot times" in sf(f"{operator} < x.rsf > ax.rsf").stderr
    sf(f"cat y.rsf | {operator} adj=y other=x.rsf > ay.rsf")
    assert np.vdot(sf.read("ax.rsf"), y) == pytest.approx(np.vdot(x, sf.read("ay.rsf")), rel=1e-4)


@pytest.mark.parametrize(
    ("same", "wavelets"), [(True, "wavelet=c.rsf"), (False, "ppwav=c.rsf pswav=d.rsf")]
)
def test_known_wavelets(sf, cases, same, wavelets):
    case = cases.thesis(same=same)
    cases.save(case, sf.folder)
    assert not sf(f"sfwarpwav < ps.rsf warp=warp.rsf {wavelets} > out.rsf").stderr
    assert cases.correlation(sf.read("out.rsf"), case["ideal"]) > 0.9995


def test_noise_that_an_inverse_would_boost_draws_a_better_damping(sf, cases):
    case = cases.survey(nx=8)
    cases.save(case, sf.folder)
    command = "sfwarpwav < ps.rsf warp=warp.rsf ppwav=c.rsf pswav=d.rsf"
    advice = sf(f"{command} > a.rsf").stderr.split()[-1]
    sf(f"{command} {advice} > b.rsf")
    assert cases.correlation(sf.read("b.rsf"), case["ideal"]) > 0.88


@pytest.mark.parametrize("amplitude", [0, 1e-20, 1e20])
def test_any_amplitude(sf, amplitude):
    sf.write("in.rsf", amplitude * signal(PS))
    sf("sfwarpwav < in.rsf warp=warp.rsf scale=n > out.rsf")
    assert np.abs(sf.read("out.rsf") - amplitude * signal(WARP)).max() <= 1e-3 * amplitude


@pytest.mark.parametrize(
    ("key", "values", "keys", "named"),
    [
        ("warp", 1000 * WARP, {}, "milliseconds"),
        ("warp", 250 * WARP, {}, "samples"),
        ("shift", 250 * (WARP - PP), {}, "samples"),
        ("warp", WARP + 10, {}, "span"),
        ("warp", np.tile(WARP, (4, 1)), {}, "4 traces"),
        ("warp", [WARP] * 4 + [WARP[::-1], WARP], {}, "trace 5: warp=w.rsf: the warp folds"),
        ("vpvs", 2000 + 0 * PP, {}, "not velocities"),
        ("warp=warp.rsf ppwav", [1, 2], {"d1": 0.002}, "sampled at 0.002"),
        ("warp=warp.rsf pswav", [0, 0], {}, "zeros"),
        ("warp=warp.rsf pswav", [1, 2], {"o1": 0.001}, "between samples"),
        ("warp=warp.rsf other", np.ones(900), {}, "extend it"),
        ("warp=warp.rsf shift", WARP, {}, "one of"),
    ],
)
def test_refusals(sf, key, values, keys, named):
    sf.write("w.rsf", np.array(values), **keys)
    sf.refuses(f"sfwarpwav < ps.rsf {key}=w.rsf block=2 > out.rsf", named)
    assert not (sf.folder / "out.rsf").read_bytes() and not (sf.folder / "out.rsf@").exists()
