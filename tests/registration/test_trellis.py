"""The sum over paths against a list of them all."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wwarp._kernels import trellis
from wwarp._registration.search.equations import turns

SPAN, LOSE, REGAIN = 4, 0.1, 0.3


@given(st.integers(0, 1000), st.integers(2, 4), st.integers(0, 2), st.integers(1, 3))
def test_chances_are_sums_over_every_path(seed, nknot, least, nslope):
    rng, nlag = np.random.default_rng(seed), 3 + nknot * (least + nslope)
    gain, first = rng.uniform(0.1, 0.6, (2, nslope))
    scales = rng.uniform(0.5, 2, nslope)
    plausible = rng.uniform(0.2, 1, (nknot - 1, nslope))
    decay, keep = turns(scales, plausible)
    band = rng.integers(0, 2, nslope)
    f = rng.standard_normal((2, SPAN * (nknot - 1)), np.float32)
    g = rng.standard_normal((3 + band.max(), nlag - 1), np.float32)
    f[1], g[0] = 0, 0
    weight = rng.uniform(0.2, 1, (nknot, nlag)).astype(np.float32)
    weight[0, 2:] = 0
    switch = np.array([[1 - LOSE, LOSE], [REGAIN, 1 - REGAIN]])
    distance, expected = np.cumsum(1 / scales), np.zeros(weight.shape)
    for start, *slopes in product(range(2), *[range(nslope)] * (nknot - 1)):
        path = start + np.cumsum([0, *np.add(slopes, least)])
        lags = np.floor(np.interp(np.arange(f.shape[1]) / SPAN, np.arange(nknot), path) + 0.5001)
        sums = (f[0] * g[2 + band[slopes].repeat(SPAN), lags.astype(int)]).reshape(-1, SPAN).sum(1)
        state = np.array([REGAIN, LOSE]) / (LOSE + REGAIN)
        for odds in np.exp(gain[slopes] * sums):
            state = state @ switch * [odds, 1]
        prior = first[slopes[0]] * plausible[0, slopes[0]] * weight[range(nknot), path].prod()
        for k in range(1, nknot - 1):
            turn = np.exp(-np.abs(distance - distance[slopes[k - 1]])) * plausible[k]
            prior *= turn[slopes[k]] / turn.sum()
        expected[range(nknot), path] += prior * state.sum()

    model = gain, 0 * gain, keep, first, decay, band, (LOSE, REGAIN), 0
    search = trellis.Trellis(nknot, nlag, SPAN, least, *model)
    chances, shared = np.empty_like(weight), np.empty(nknot - 1, np.float32)
    images = f, g, np.ones(nknot - 1, np.float32), weight
    evidence = search.marginals(*images, chances, shared)
    assert evidence == pytest.approx(np.log(expected[0].sum()), abs=2e-3)
    assert search.evidence(*images) == pytest.approx(evidence, abs=1e-6)
    np.testing.assert_allclose(chances, expected / expected[0].sum(), atol=1e-3)


def test_medians_and_chances_within_reach():
    chances = np.array([[0, 0.25, 0.5, 0.25, 0], [0.6, 0, 0, 0, 0.4]], np.float32)
    np.testing.assert_allclose(trellis.medians(chances), [2, 1 / 3], atol=1e-6)
    np.testing.assert_allclose(trellis.chance_within(chances, np.array([2.0, 9]), 1), [0.75, 0])
