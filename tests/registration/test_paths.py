"""The kernel against exhaustive search."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wwarp._kernels import paths

seeds = st.integers(0, 1000)


def every_path(nknot, nlag, steps):
    for start, *moves in product(range(nlag), *[steps] * (nknot - 1)):
        path = np.cumsum([start, *moves])
        if path.min() >= 0 and path.max() < nlag:
            yield path


@given(seeds, st.integers(2, 4), st.integers(1, 37), st.integers(1, 5), st.integers(0, 3))
def test_scores_are_the_best_through_each_lag(seed, nknot, nlag, span, least):
    rng = np.random.default_rng(seed)
    nslope, ntrace, rise, fall = rng.integers(1, 4), rng.integers(1, 4), 0.7, 0.2
    search = paths.Search(nknot, nlag, span, least, nslope, rise, fall)
    f = rng.standard_normal(((nknot - 1) * span, ntrace), np.float32)
    g = rng.standard_normal((ntrace, search.reach), np.float32)
    prior = rng.standard_normal((nknot, nlag), np.float32)
    prior[rng.random(prior.shape) < 0.3] = paths.FORBIDDEN
    products, t = f @ g, np.arange(len(f))
    expected = np.full(prior.shape, -np.inf)
    knots = np.arange(nknot)
    for path in every_path(nknot, nlag, range(nslope)):
        u = np.floor(np.interp(t, span * knots, path + least * knots) + 0.5 + 1e-9).astype(int)
        bends = np.diff(path, 2)
        score = products[t, u].sum() + prior[knots, path].sum()
        score -= np.where(bends > 0, rise * bends, -fall * bends).sum()
        expected[knots, path] = np.maximum(expected[knots, path], score)
    found = search.scores(f, g, prior)
    np.testing.assert_allclose(np.maximum(found, -1e6), np.maximum(expected, -1e6), atol=1e-4)


@given(seeds, st.integers(1, 4), st.integers(1, 11), st.integers(0, 2))
def test_smoothing_across_cells(seed, ncell, nlag, limit):
    whole = np.random.default_rng(seed).standard_normal((ncell, 2, nlag), np.float32)
    scores, cells = whole[:, 1], np.arange(ncell)
    expected = np.full(scores.shape, -np.inf)
    for path in every_path(ncell, nlag, range(-limit, limit + 1)):
        score = scores[cells, path].sum() - 0.3 * np.abs(np.diff(path)).sum()
        expected[cells, path] = np.maximum(expected[cells, path], score)
    paths.smooth_across(scores, limit, 0.3)
    np.testing.assert_allclose(scores, expected, atol=1e-5)


@given(seeds, st.integers(1, 4), st.integers(1, 11), st.integers(1, 4))
def test_best_path(seed, nknot, nlag, nslope):
    scores = np.random.default_rng(seed).standard_normal((nknot, nlag), np.float32)
    best = max(every_path(nknot, nlag, range(nslope)), key=lambda p: scores[range(nknot), p].sum())
    assert list(paths.best_path(scores, nslope)) == list(best)


def test_a_short_image_is_refused():
    search = paths.Search(3, 5, 4, 1, 2, 0, 0)
    f, prior = np.zeros((8, 1), np.float32), np.zeros((3, 5), np.float32)
    with pytest.raises(ValueError, match="do not fit"):
        search.scores(f, np.zeros((1, search.reach - 1), np.float32), prior)
