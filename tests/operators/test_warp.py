"""The warp operator against closed forms and its own adjoint."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.linalg import lsqr

import wwarp
from wwarp import Sampling, Warp, Wavelet


def response(warp, frequencies):
    waves = np.exp(2j * np.pi * frequencies[:, None] * warp.source.values)
    return warp.forward(waves.real, scale=False) + 1j * warp.forward(waves.imag, scale=False)


def straight(squeeze):
    margin = 15 * max(squeeze, 1)
    times = margin + 0.137 + squeeze * np.arange(150)
    return Warp(times, Sampling(int(times[-1] + margin)), Sampling(150))


@given(st.floats(0.2, 30))
def test_error_is_under_a_thousandth_within_the_band(squeeze):
    warp = straight(squeeze)
    frequencies = np.linspace(0, 0.8, 41) * 0.5 / max(squeeze, 1)
    exact = np.exp(2j * np.pi * frequencies[:, None] * warp.times)
    assert np.abs(response(warp, frequencies) - exact).max() < 1e-3


@given(st.floats(1.21, 30))
def test_what_would_alias_is_down_60_db(squeeze):
    frequencies = np.linspace(1.2 * 0.5 / squeeze, 0.5, 80)
    assert np.abs(response(straight(squeeze), frequencies)).max() < 1e-3


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_varying_warp_between_different_samplings(precision):
    source, target = Sampling(1500, 0.002, -0.2), Sampling(333, 0.003, 0.1)
    t, amount = target.values, np.linspace(0, 0.8, 5)[:, None]
    times, slope = 0.6 * t + amount * t**2, 0.6 + 2 * amount * t
    traces = np.tile(np.sin(2 * np.pi * 40 * source.values), (5, 1)).astype(precision)
    warped = Warp(times, source, target).forward(traces)
    assert warped.dtype == precision
    assert np.abs(warped / slope - np.sin(2 * np.pi * 40 * times))[:, 1:-1].max() < 1e-3


def test_a_shift_by_whole_samples_copies_them():
    trace = np.random.default_rng(0).standard_normal(100).astype(np.float32)
    warped = Warp(np.arange(100.0) + 3, Sampling(100), Sampling(100)).forward(trace)
    assert np.array_equal(warped, np.r_[trace[3:], 0, 0, 0])


def test_the_operator_is_continuous_in_the_warp():
    noise = np.random.default_rng(0).standard_normal(2000)
    times = np.cumsum(np.linspace(0.9, 3, 900))
    one, two = (Warp(times + e * times, Sampling(2000), Sampling(900)) for e in (0, 1e-8))
    assert np.abs(one.forward(noise) - two.forward(noise)).max() < 1e-3


@st.composite
def problems(draw):
    """Odd sizes, strided views, and warps that run off both ends of the input."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    n_in, n_out, count = (draw(st.integers(*limits)) for limits in ((1, 300), (2, 200), (1, 4)))
    steps = rng.uniform(
        0, draw(st.sampled_from([1, 4, 150])), (draw(st.sampled_from([1, count])), n_out)
    )
    times = (steps.cumsum(1) - rng.uniform(0, 50)).astype(draw(st.sampled_from("fd")))
    x = rng.standard_normal((count, 2 * n_in))[:, ::-2]
    y = rng.standard_normal((n_out, count)).T
    return rng, Warp(times, Sampling(n_in), Sampling(n_out)), x, y


def random_wavelet(rng, n, nknot=None):
    knots = nknot and Sampling(nknot, rng.uniform(3, 80), rng.uniform(-10, 30))
    values = rng.standard_normal((nknot, n) if nknot else n)
    return Wavelet(values, rng.integers(-n - 5, 5), 1.0, knots)


@given(problems(), st.booleans(), st.sampled_from([None, 1, 3]))
def test_adjoint_with_wavelets(problem, scale, nknot):
    rng, warp, x, y = problem
    options = {"ppwav": random_wavelet(rng, 9, nknot), "psinv": random_wavelet(rng, 4, nknot)}
    forward = wwarp.warp_with_wavelets(x, warp, scale=scale, **options)
    back = wwarp.warp_with_wavelets(y, warp, scale=scale, adjoint=True, **options)
    assert np.vdot(forward, y) == pytest.approx(np.vdot(x, back), rel=1e-10, abs=1e-10)


@given(problems())
def test_single_precision_agrees_with_double(problem):
    _, warp, x, y = problem
    for apply, data in ((warp.forward, x), (warp.adjoint, y)):
        np.testing.assert_allclose(apply(data.astype("f")), apply(data), atol=2e-4)


@given(problems(), st.integers(-30, 5), st.integers(1, 50))
def test_delays_in_one_pass(problem, first, count):
    _, warp, x, _ = problem
    together = warp.forward_delayed(x, first, count)
    for k in {0, count // 2, count - 1}:
        later = Sampling(warp.source.n, 1, first + k)
        alone = Warp(warp.times, later, warp.target).forward(x)
        np.testing.assert_allclose(together[..., k], alone, atol=2e-4)


@given(st.integers(0, 999), st.integers(1, 150), st.integers(1, 90), st.sampled_from([None, 4]))
def test_convolution_against_a_dense_matrix(seed, n, length, nknot):
    rng = np.random.default_rng(seed)
    wavelet, x = random_wavelet(rng, length, nknot), rng.standard_normal((2, n))
    matrix = np.zeros((n, n))
    for k, column in enumerate(np.atleast_2d(wavelet.values).T):
        gain = np.interp(np.arange(n), wavelet.knots.values if nknot else [0], column)
        matrix += gain[:, None] * np.eye(n, k=-wavelet.first - k)
    np.testing.assert_allclose(wavelet.convolve(x), x @ matrix.T, atol=1e-10)
    np.testing.assert_allclose(wavelet.convolve(x.astype("f"), adjoint=True), x @ matrix, atol=1e-4)


def test_inverse_of_a_mixed_phase_wavelet_off_lag_zero():
    wavelet = Wavelet(np.convolve([1, -0.5], [0.3, 1]), 20, 0.004)
    inverse = wavelet.inverse(eps=0)
    spike = np.convolve(wavelet.values, inverse.values)
    expected = np.arange(len(spike)) + wavelet.first + inverse.first == 0
    np.testing.assert_allclose(spike, expected, atol=1e-9)


def test_true_wavelets_remove_the_distortion(cases):
    case = cases.thesis(seed=4)
    warp = Warp(case["warp"], Sampling(581, 0.004), Sampling(case["pp"].shape[1], 0.004))
    c, d = (Wavelet.centred(case[key], 0.004) for key in "cd")
    matched = wwarp.warp_with_wavelets(case["ps"], warp, ppwav=c, pswav=d)
    assert cases.correlation(matched, case["ideal"]) > 0.9995
    assert cases.correlation(warp.forward(case["ps"]), case["ideal"]) < 0.9


def test_scipy_can_undo_a_stretch():
    trace = np.exp(-(((np.arange(100) - 50) / 6.0) ** 2))
    operator = wwarp.warp_operator(Warp(0.7 * np.arange(141), Sampling(100), Sampling(141)))
    np.testing.assert_allclose(lsqr(operator, operator @ trace)[0], trace, atol=1e-4)


def test_folds_are_refused_or_muted():
    times = np.stack([np.arange(50.0), np.abs(np.arange(50.0) - 20)])
    with pytest.raises(wwarp.InputError, match=r"trace 2: .*folds"):
        Warp(times, Sampling(50), Sampling(50))
    warped = Warp(times, Sampling(50), Sampling(50), mute_folds=True).forward(np.ones(50))
    assert not warped[1, :20].any() and np.allclose(warped[1, 21:], 1)


def test_results_do_not_depend_on_threads():
    rng = np.random.default_rng(0)
    warp = Warp(rng.uniform(1, 3, (300, 400)).cumsum(1), Sampling(900), Sampling(400))
    traces, results = rng.standard_normal((300, 900), np.float32), []
    for count in (1, 3, None):
        wwarp.set_threads(count)
        results.append(warp.forward(traces))
    assert np.array_equal(results[0], results[1])
