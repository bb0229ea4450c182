"""Marks of low confidence: where they lie, and that they leave the data readable."""

import numpy as np
import pytest
from matplotlib import colormaps

import wwarp

TIME, TRACES = wwarp.Sampling(200, 0.01), wwarp.Sampling(100, -2, 300)
IMAGE = np.random.default_rng(0).uniform(-1, 1, (100, 200))


def drawn(values, confidence, traces=TRACES, **settings):
    layer = wwarp.Layer(values, TIME, traces, confidence=confidence)
    return wwarp.plot_panels([wwarp.Panel([layer], **settings)]).axes[0]


def zones(axes):
    return [path for x in axes.collections if x.get_gid() == "doubt" for path in x.get_paths()]


def is_marked(axes, point):
    return any(path.contains_point(point) for path in zones(axes))


@pytest.mark.parametrize("color", ["gray_r", "binary"])
def test_the_tint_keeps_the_luminance_of_every_sample(color):
    confidence = np.where(TIME.values < 1, 1, 0.2) + 0 * IMAGE
    colours = drawn(IMAGE, confidence, clip=1, color=color).images[0].get_array()[..., :3]
    greys = colormaps[color]((IMAGE.T + 1) / 2, bytes=True)[..., 0]
    assert np.abs(colours @ [0.2126, 0.7152, 0.0722] - greys).max() < 1
    assert not np.ptp(colours[:100], axis=-1).any()
    assert 10 < np.mean(colours[100:, :, 0] - colours[100:, :, 2]) < 25


def test_colours_fade_more_as_confidence_falls():
    confidence = np.repeat([1, 0.85, 0.6, 0.1], 50) + 0 * IMAGE
    colours = drawn(2 + 0 * IMAGE, confidence).images[0].get_array()[::50, 0, :3]
    assert (np.diff(np.ptp(colours, axis=-1).astype(int)) < 0).all()


def test_a_zone_is_outlined_and_specks_are_not():
    confidence = np.ones_like(IMAGE)
    confidence[20:50, 100:180] = 0
    confidence[70:73, 30:36], confidence[30:33, 130:136] = 0, 1
    (zone,) = zones(drawn(IMAGE, confidence))
    assert zone.get_extents().intervalx == pytest.approx([201, 261], abs=2)
    assert zone.get_extents().intervaly == pytest.approx([0.995, 1.795], abs=0.02)


def test_a_panel_wholly_in_doubt_is_framed_and_a_sure_one_is_bare():
    axes = drawn(IMAGE, 0 * IMAGE)
    assert len(zones(axes)) == 1 and is_marked(axes, (298, 0.02)) and is_marked(axes, (104, 1.97))
    assert not zones(drawn(IMAGE, 1 + 0 * IMAGE))


def test_wiggles_and_curves_are_shaded_from_behind():
    confidence = np.ones((3, 200))
    confidence[0, 100:] = 0.5
    wiggles = drawn(IMAGE[:3], confidence, wwarp.Sampling(3, -2, 300))
    assert is_marked(wiggles, (300, 1.5))
    assert not is_marked(wiggles, (298, 1.5)) and not is_marked(wiggles, (300, 0.5))
    curve = drawn(IMAGE[0], confidence[0], None)
    assert is_marked(curve, (0, 1.5)) and not is_marked(curve, (0, 0.5))
    assert curve.collections[0].get_zorder() < curve.lines[0].get_zorder()
