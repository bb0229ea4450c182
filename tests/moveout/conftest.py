import functools

import numpy as np
import pytest

import wwarp


@pytest.fixture(scope="session")
def cmp(cases):
    """The shared CMP case and its moveout."""

    @functools.cache
    def make(seed, **options):
        case = cases.cmp(seed, **options)
        time = wwarp.Sampling(case["gather"].shape[1], cases.DT)
        return case, wwarp.Moveout(time, 100.0 * np.arange(len(case["gather"])), case["vel"])

    return make


@pytest.fixture(scope="session")
def rickers():
    """Traces of Ricker wavelets in closed form: arrivals are (traces, events)."""

    def make(time, arrivals, sizes=1.0, hertz=25.0):
        square = (np.pi * hertz * (time.values[:, None] - np.asarray(arrivals)[:, None])) ** 2
        return (sizes * (1 - 2 * square) * np.exp(-square)).sum(-1)

    return make


@pytest.fixture(scope="session")
def likeness():
    """The best correlation of two wavelets at any fractional delay."""

    def score(a, b):
        product = np.fft.rfft(a, 1024) * np.fft.rfft(b, 1024).conj()
        return 8 * np.abs(np.fft.irfft(product, 8192)).max() / np.linalg.norm(a) / np.linalg.norm(b)

    return score
