import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wwarp import InputError, Moveout, Sampling

TIME = Sampling(400, 0.004)


@given(st.integers(0, 10_000), st.floats(-0.2, 1), st.integers(2, 70))
def test_times_are_hyperbolas_and_only_folds_are_muted(seed, origin, n):
    random, time = np.random.default_rng(seed), Sampling(n, 0.01, origin)
    offsets, velocity = random.uniform(-3000, 3000, (2, 3)), random.uniform(1500, 1700, (2, n))
    moveout = Moveout(time, offsets, velocity)
    exact = np.hypot(time.values, offsets[..., None] / velocity[:, None])
    overtaken = np.triu(exact[..., :, None] > exact[..., None, :] + 1e-12).any(-1)
    clear = ~np.triu(exact[..., :, None] > exact[..., None, :] - 1e-12, 1).any(-1)
    assert not moveout.unfolded[overtaken].any() and moveout.unfolded[clear].all()
    np.testing.assert_allclose(moveout.warp.times[clear], exact[clear], atol=1e-12)


def test_plain_nmo_samples_the_trace_at_its_arrivals_and_inverts(rickers):
    moveout = Moveout(TIME, [0, -900], 2000)
    arrivals = np.hypot(0.8, [[0], [0.45]])
    gather = rickers(TIME, arrivals)
    square = (np.pi * 25 * (np.hypot(TIME.values, 0.45) - arrivals[1])) ** 2
    flat = moveout.correct(gather)
    np.testing.assert_allclose(flat[1], (1 - 2 * square) * np.exp(-square), atol=2e-3)
    np.testing.assert_allclose(moveout.restore(flat), gather, atol=4e-3)


@pytest.mark.parametrize(
    ("offsets", "velocity", "words"),
    [
        ([0, 1], 0, "positive"),
        ([0, np.nan], 2000, "NaN"),
        ([0, 1], np.ones(7), "7 samples"),
        (np.ones((2, 2)), np.ones((3, 400)), "different numbers"),
        ([0, 1, 2], 2000, "3 offsets"),
        (np.ones((3, 2)), 2000, "gathers"),
    ],
)
def test_geometry_that_cannot_fit_is_refused(offsets, velocity, words):
    with pytest.raises(InputError, match=words):
        Moveout(TIME, offsets, velocity).correct(np.ones((2, 400)))
