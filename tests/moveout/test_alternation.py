import numpy as np
import pytest

import wwarp
from wwarp._core import WwarpWarning

# The matrices and traces as Thomas prints them.
SHORT = [
    [1, 0.6, 0.15, 0, 0, 0, 0, 0],
    [0, 0.4, 0.85, 0.7, 0.2, 0, 0, 0],
    [0, 0, 0, 0.3, 0.8, 0.6, 0.1, 0],
    [0, 0, 0, 0, 0, 0.4, 0.9, 0],
    [0, 0, 0, 0, 0, 0, 0, 0],
]
LONG = [
    [1, 0.6, 0.15, 0, 0, 0, 0, 0],
    [0, 0.4, 0.85, 0.7, 0.2, 0, 0, 0],
    [0, 0, 0, 0.3, 0.8, 0.6, 0, 0],
    [0, 0, 0, 0, 0, 0.4, 0.1, 0],
    [0, 0, 0, 0, 0, 0, 0.9, 0.5],
    [0, 0, 0, 0, 0, 0, 0, 0.5],
]
EXAMPLES = {
    "minimum": (
        [0.2, 0.94, -0.7, 0.12, 0, 0, 0],
        [0.74, -0.162, -0.018, 0, 0],
        SHORT,
        [1, -0.3, 0],
        [0.2, 1, -0.4, 0],
        18,
    ),
    "maximum": (
        [0.04, 0.4, 0.92, -0.4, 0, 0, 0],
        [0.148, 0.752, 0.06, 0, 0],
        SHORT,
        [0.2, 1, 0],
        [0.2, 1, -0.4, 0],
        37,
    ),
    "mixed": (
        [0.02, 0.3, 0.98, -0.29, 0.06, 0.01, 0, 0],
        [0.074, 0.753, 0.207, 0.043, 0.003, 0],
        LONG,
        [0.1, 1, 0.1, 0],
        [0.2, 1, -0.4, 0.1],
        17,
    ),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_worked_examples_converge_in_his_iterations(name):
    near, far, matrix, wavelet, reflectivity, count = EXAMPLES[name]
    steps = wwarp.extract_wavelet(near, far, matrix, np.eye(len(wavelet))[0], niter=count, tol=0)
    np.testing.assert_allclose(steps.wavelets[-1], wavelet, atol=1e-3)
    np.testing.assert_allclose(steps.reflectivities[-1, :4], reflectivity, atol=1e-3)
    assert steps.misfit[-1] < 1e-3 < steps.misfit[count // 2]


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_models_of_the_book_are_his_printed_traces(name):
    near, far, *_ = EXAMPLES[name]
    gather = wwarp.model_thomas(example=name).gather
    np.testing.assert_allclose(gather[0, : len(near)], near, atol=1e-6)
    np.testing.assert_allclose(gather[1, 10 : 10 + len(far)], far, atol=1e-6)


def test_two_point_matrix_is_his():
    arrivals = [0, 0.4, 0.85, 1.3, 1.8, 2.4, 3.9, 4.5]
    np.testing.assert_allclose(wwarp.two_point_matrix(arrivals, 6), LONG, atol=1e-12)


def test_from_a_gather_it_recovers_wavelet_and_reflectivity():
    model = wwarp.model_thomas(example="random")
    moveout = wwarp.Moveout(model.time, model.offset.values, model.velocity)
    estimate = wwarp.estimate_moveout_wavelet(
        model.gather, moveout, method="thomas", first=0, nw=32, far=7, tmin=0.44, tmax=0.82
    )
    np.testing.assert_allclose(estimate.wavelet.values, model.wavelet.values, atol=2e-3)
    np.testing.assert_allclose(estimate.reflectivities[-1], model.reflectivity, atol=2e-3)
    both = estimate.reflectivity([model.gather, 0 * model.gather], moveout)
    np.testing.assert_allclose(both, [model.reflectivity, 0 * model.reflectivity], atol=2e-3)


def test_the_default_cures_the_narrow_band_that_defeats_him(likeness):
    model = wwarp.model_thomas(example="unstable")
    pair, moveout = model.gather[[0, 4]], wwarp.Moveout(model.time, [0, 2000], model.velocity)
    his, ours = (
        wwarp.estimate_moveout_wavelet(pair, moveout, method=method, tmin=0.44, tmax=0.854)
        for method in ("thomas", "fit")
    )
    assert likeness(his.wavelet.values, model.wavelet.values) < 0.85
    assert (np.diff(his.misfit) > 0).any()
    assert likeness(ours.wavelet.values, model.wavelet.values) > 0.995


def test_a_singular_step_ends_with_a_warning():
    near, far, matrix, *_ = EXAMPLES["mixed"]
    with pytest.warns(WwarpWarning, match="singular"):
        steps = wwarp.extract_wavelet(near, far, 0 * np.array(matrix), [1, 0])
    assert steps.wavelets.tolist() == [[1, 0]]


def test_a_matrix_of_the_wrong_shape_is_refused():
    near, far, *_ = EXAMPLES["mixed"]
    with pytest.raises(wwarp.InputError, match="do not fit"):
        wwarp.extract_wavelet(near, far, SHORT, [1, 0])
