"""The lateral shift against plane waves, a plain loop, its transpose, and itself in blocks."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import wwarp
from wwarp import LateralShift, Sampling
from wwarp._volumes import TraceSource, as_volume, patches

TIME = Sampling(24, 0.004, 0.1)
SEEDS = st.integers(0, 2**31)
GRIDS = st.sampled_from([(1,), (2,), (7,), (40,), (1, 19), (19, 1), (2, 3), (23, 17), (9, 1, 30)])


def random_shift(random, grid, most=6):
    directions = max(1, sum(n > 1 for n in grid))
    return LateralShift(random.uniform(-most, most, (directions, 4)), Sampling(4, 0.025, 0.11))


def with_gaps(random, data):
    """Dead traces, and mutes at the top and the bottom."""
    shape, sample = (*data.shape[:-1], 1), np.arange(data.shape[-1])
    top, base = random.integers(0, 5, shape), random.integers(20, 28, shape)
    return data * ((sample >= top) & (sample < base) & (random.random(shape) > 0.1))


@given(SEEDS, st.floats(-0.3, 0.3), st.floats(-0.3, 0.3), st.booleans())
def test_dipping_plane_waves(seed, kx, ky, cube):
    def wave(y, x):
        return np.cos(2 * np.pi * (30 * TIME.values + kx * x + ky * y) + 0.1)

    y, x = np.indices((24 if cube else 1, 30, 1))[:2]
    shift = random_shift(np.random.default_rng(seed), y.shape[:2])
    rows = [np.interp(TIME.values, shift.time.values, row) for row in shift.values]
    error = shift.apply(wave(y, x), TIME) - wave(y + (rows[1] if cube else 0), x + rows[0])
    assert np.abs(error[slice(10, -10) if cube else 0][..., 10:-10, :]).max() < 0.005 * (1 + cube)


@given(SEEDS, GRIDS, st.sampled_from([np.float32, np.float64]), st.booleans())
def test_no_shift_returns_the_input(seed, grid, dtype, adjoint):
    random = np.random.default_rng(seed)
    data = with_gaps(random, random.standard_normal((*grid, TIME.n))).astype(dtype)
    result = random_shift(random, grid, 0).apply(data, TIME, adjoint)
    assert result.dtype == dtype and not np.shares_memory(result, data)
    assert_array_equal(result, data)


def test_whole_shifts_are_exact():
    random = np.random.default_rng(0)
    data = with_gaps(random, random.standard_normal((12, 15, TIME.n)))
    values = random.integers(-3, 4, (2, TIME.n))
    result, padded = LateralShift(values, TIME).apply(data), np.pad(data, ((3, 3), (3, 3), (0, 0)))
    for t, (x, y) in enumerate(values.T + 3):
        assert_array_equal(result[..., t], padded[y : y + 12, x : x + 15, t])


@given(SEEDS, st.booleans())
def test_levels_are_kept_and_dead_sources_stay_dead(seed, cube):
    random, grid = np.random.default_rng(seed), (14 if cube else 1, 25)
    data, shift = with_gaps(random, np.full((*grid, TIME.n), 3.0)), random_shift(random, grid)
    nearest = LateralShift(np.floor(shift.at(TIME) + 0.5001), TIME)
    assert_allclose(shift.apply(data, TIME), nearest.apply(data), rtol=1e-12)


def test_a_gradient_survives_beside_a_dead_trace():
    data = np.arange(1.0, 31)[:, None] * np.ones(TIME.n)
    data[15] = 0
    result = LateralShift([0.25], Sampling(1)).apply(data, TIME)[:, 0]
    assert result[[14, 15, 29]].tolist() == [15, 0, 30]
    between = np.r_[:14, 16:29]
    assert_allclose(result[between], between + 1.25, atol=0.03)


@given(SEEDS, GRIDS, st.sampled_from([0.4, 6, 50]))
def test_dot_product(seed, grid, most):
    random = np.random.default_rng(seed)
    (x, y), shift = random.standard_normal((2, *grid, TIME.n)), random_shift(random, grid, most)
    forward, adjoint = shift.apply(x, TIME), shift.apply(y, TIME, adjoint=True)
    assert np.vdot(forward, y) == pytest.approx(np.vdot(x, adjoint), abs=1e-10)


@given(SEEDS, GRIDS, st.integers(1, 60), st.sampled_from([0.4, 6, 50]), st.booleans())
def test_blocks_and_single_traces_equal_the_whole(seed, grid, size, most, adjoint):
    random = np.random.default_rng(seed)
    data = with_gaps(random, random.standard_normal((*grid, TIME.n)))
    shift = random_shift(random, grid, most)
    whole = shift.apply(data, TIME, adjoint).reshape(-1, TIME.n)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(patches, "BLOCK_SAMPLES", size * TIME.n)
        patch.setattr(patches, "_SWATH_SAMPLES", 5 * size * TIME.n)
        lazy = shift.apply(as_volume(data, "the data", TIME), adjoint=adjoint)
        assert_allclose(np.concatenate(list(lazy.blocks(size))), whole, atol=1e-12)
        assert_allclose(lazy.read_all().reshape(whole.shape), whole, atol=1e-12)
        some = random.integers(0, len(whole), 3)
        assert_allclose(pickle.loads(pickle.dumps(lazy)).take(some), whole[some], atol=1e-12)


class Counted(TraceSource):
    traces = 0

    def request(self, start, stop, remote):
        self.traces += stop - start
        return lambda: np.ones((stop - start, TIME.n), np.float32)


def test_a_cube_is_read_little_more_than_once_and_a_trace_needs_only_its_neighbours():
    source, axes = Counted(), [wwarp.Axis(x) for x in (TIME, Sampling(300), Sampling(120))]
    shift = LateralShift([[0, 3], [0, -3]], Sampling(2, 0.2))
    lazy = shift.apply(wwarp.Volume("cube", axes, source))
    assert source.traces == 0
    assert lazy.take([18150]) == pytest.approx(1) and source.traces < 150
    assert sum(map(len, lazy.blocks(100))) == lazy.ntraces
    assert source.traces < 1.6 * lazy.ntraces


def test_a_data_array_keeps_its_coordinates():
    xarray = pytest.importorskip("xarray")
    data = np.random.default_rng(1).standard_normal((20, TIME.n))
    array = xarray.DataArray(data.T, {"time": TIME.values, "cdp": 100 + np.arange(20)})
    shift = LateralShift([0.3, 2], Sampling(2, 0.2))
    xarray.testing.assert_allclose(shift.apply(array), array.copy(data=shift.apply(data, TIME).T))


@pytest.mark.parametrize("wrap", [np.asarray, lambda x: as_volume(x, "data", None, timed=False)])
def test_in_a_warp_it_comes_first_and_its_transpose_last(wrap):
    random, source, target = np.random.default_rng(2), Sampling(60), Sampling(30)
    warp, shift = (
        wwarp.Warp(1.7 * target.values, source, target),
        LateralShift([0, 3], Sampling(2, 60)),
    )
    x, y = random.standard_normal((11, 60)), random.standard_normal((11, 30))
    forward = np.asarray(wwarp.warp_with_wavelets(wrap(x), warp, xshift=shift))
    adjoint = np.asarray(wwarp.warp_with_wavelets(wrap(y), warp, xshift=shift, adjoint=True))
    assert_allclose(forward, wwarp.warp_with_wavelets(shift.apply(x, source), warp), atol=1e-12)
    assert np.vdot(forward, y) == pytest.approx(np.vdot(x, adjoint))


@pytest.mark.parametrize(
    ("values", "grid", "words"),
    [
        ([[0, np.nan]], (5,), "NaN"),
        ([[0, 1, 2]], (5,), "3 samples"),
        (np.zeros((3, 2)), (5,), "shape"),
        (np.zeros((2, 2)), (5,), "that of a cube"),
        (np.zeros((1, 2)), (5, 5), "that of a line"),
    ],
)
def test_refusals(values, grid, words):
    with pytest.raises(wwarp.InputError, match=words):
        LateralShift(values, Sampling(2)).apply(np.ones((*grid, 2)))
