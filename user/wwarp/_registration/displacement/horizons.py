"""Horizons that follow the dips of PP, and the dips of both images on them."""

import numpy as np

from wwarp._core import Array

from .. import constants as tuned
from ..interpolation import lookup
from ..prepare.beds import BLOCK, Links


def follow_horizons(shift: Array, count: int) -> Array:
    """The PP samples (rows, bins, count) of reflectors that are a hop apart in mid-row.

    `shift` is that of some `Links`. A row is a line, or in a cube also a crossline.
    """
    rows, bins = shift.shape[1], shift.shape[2] + 1
    horizons, middle = np.empty((rows, bins, count), np.float32), bins // 2
    horizons[:, middle] = tuned.HOP * np.arange(count)
    behind, ahead = shift
    for x in range(middle, bins - 1):
        horizons[:, x + 1] = horizons[:, x] + lookup(ahead[:, x], horizons[:, x] / BLOCK)
    for x in range(middle, 0, -1):
        horizons[:, x - 1] = horizons[:, x] + lookup(behind[:, x - 1], horizons[:, x] / BLOCK)
    return horizons


def pp_dips(links: Links) -> Array:
    """PP samples a trace, at the nodes of each bin."""
    return at_bins(links, -links.shift[0], links.shift[1]) / np.float32(links.size)


def ps_dips(links: Links, lags: Array) -> Array:
    """PS samples a trace, from the warp at every hop: its change along a PP reflector."""
    own, samples = links.view(lags), tuned.HOP * np.arange(lags.shape[-1], dtype=np.float32)
    behind, ahead = (samples + lookup(links.shift, samples / BLOCK)) / tuned.HOP
    changes = own[:, 1:] - lookup(own[:, :-1], behind), lookup(own[:, 1:], ahead) - own[:, :-1]
    return at_bins(links, *changes) / np.float32(links.size)


def at_bins(links: Links, behind: Array, ahead: Array) -> Array:
    """The mean of what the links on either side of each bin hold, as (lines, traces, ...)."""
    before = np.concatenate([ahead[:, :1], behind], 1)
    after = np.concatenate([ahead, behind[:, -1:]], 1)
    return links.view((before + after) / 2)
