import numpy as np
import pytest

import wwarp

TIME = wwarp.Sampling(1500, 0.004)


@pytest.mark.parametrize("amplitude", [1e-20, 1, 1e20])
def test_gain_evens_out_decay_and_keeps_mutes(amplitude):
    image = np.random.default_rng(0).standard_normal((30, 1500)) * np.exp(-TIME.values / 2)
    image[:, :200] = image[7] = 0
    result = wwarp.condition((amplitude * image).astype("f"), TIME)
    assert np.array_equal(result == 0, image == 0)
    rms = np.sqrt((np.delete(result, 7, 0)[:, 200:] ** 2).reshape(29, 13, 100).mean((0, 2)))
    np.testing.assert_allclose(rms, 1, atol=0.17)


@pytest.mark.parametrize("shape", [(150, 60), (70, 9, 60)])
def test_program_streams_without_seams(sf, shape):
    image = np.random.default_rng(0).standard_normal(shape).astype("f")
    sf.write("in.rsf", image)
    sf("cat in.rsf | sfppscond rect2=2 rect3=1 block=10 > out.rsf")
    expected = wwarp.condition(image, wwarp.Sampling(60, 0.004), rect2=2, rect3=1)
    np.testing.assert_allclose(sf.read("out.rsf"), expected, atol=1e-5)
