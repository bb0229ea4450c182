import numpy as np
import pytest

import wwarp


class Pair:
    """Modelled images at 4 ms, with their true warp."""

    def __init__(self, ps, pp, warp, vpvs, ideal, **rest):
        self.ps, self.pp, self.warp, self.vpvs, self.ideal = ps, pp, warp, vpvs, ideal
        self.axes = wwarp.Sampling(ps.shape[-1], 0.004), wwarp.Sampling(pp.shape[-1], 0.004)
        self.images = (ps, pp, *self.axes)

    def error(self, times, part=np.s_[..., 25:-25]):
        """RMS, in ms."""
        return 1000 * np.sqrt(np.mean((times - self.warp)[part] ** 2))

    def likeness(self, matched, part=np.s_[...]):
        return np.corrcoef(matched[part].ravel(), self.ideal[part].ravel())[0, 1]


@pytest.fixture(scope="session")
def pair():
    """Makes a Pair of a model or of a shared case."""
    return lambda model: Pair(**(model if isinstance(model, dict) else vars(model)))


@pytest.fixture(scope="session")
def line(pair):
    return pair(wwarp.model_survey(n1=401, n2=24, nps=801, seed=4))
