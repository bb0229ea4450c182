"""Marks of low confidence, which must leave the data readable."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import NDArray

from .._core import Array
from .panel import TIME_DOWN, TRUSTED
from .prepare import Series, View
from .resampling import resampled

Colours = NDArray[np.uint8]

# A brighter orange than that of the curves, which is lost on a middle grey.
_PEN, _BACKGROUND = "#ff8a1e", "#fdeee0"
# Added to the red, green and blue of a middle grey. It is orange, and leaves the luminance alone.
_TINT = np.array([10, -1.5, -14], np.float32)
_GUESS = 0.5  # a confidence at which colours have faded all they will
_FADED, _PAPER = (0.25, 0.7), 235  # just under TRUSTED, and at _GUESS
_CELLS = 200  # along each side of a panel, for the outline
_SMALLEST_ZONE = 0.003  # as a share of the panel


def tint(colours: Colours, confidence: Array) -> None:
    """Turn doubtful greys towards orange, in place. Black and white stay as they are."""
    where = confidence < TRUSTED
    greys = colours[where, :3].astype(np.float32)
    level = greys[:, :1] / 255
    colours[where, :3] = np.rint(greys + 4 * level * (1 - level) * _TINT)


def fade(colours: Colours, confidence: Array) -> None:
    """Turn doubtful colours towards a pale grey, in place."""
    where = confidence < TRUSTED
    share = np.interp(confidence[where], [_GUESS, TRUSTED], _FADED[::-1])[:, None]
    colours[where, :3] = (1 - share) * colours[where, :3] + share * _PAPER


def outline(axes: Axes, confidence: Array, extent: tuple[float, float, float, float]) -> None:
    """A closed line about each doubtful zone of an image, but not about specks."""
    doubtful = (resampled(confidence, (_CELLS, _CELLS), False) < TRUSTED).astype(np.float32)
    # Going through a coarser grid rounds off the ragged edges of a zone.
    coarse = resampled(doubtful, (_CELLS // 2, _CELLS // 2), False)
    # The border closes the lines just inside the frame, so a panel wholly in doubt has one too.
    share = np.pad(resampled(coarse, (_CELLS, _CELLS), False)[1:-1, 1:-1], 1)
    if share.max() <= 0.5:
        return
    places = np.linspace(0, 1, _CELLS)
    contours = axes.contour(places, places, share, [0.5])
    loops = [np.asarray(loop) for loop in contours.allsegs[0]]
    contours.remove()
    left, right, bottom, top = extent
    corner, size = np.array([left, top]), np.array([right - left, bottom - top])
    lines = [corner + size * loop for loop in loops if _area(loop) >= _SMALLEST_ZONE]
    axes.add_collection(LineCollection(lines, colors=_PEN, linewidths=0.7, zorder=1.5, gid="doubt"))


def _area(loop: Array) -> float:
    x, y = loop.T
    return abs(float(x[:-1] @ y[1:] - y[:-1] @ x[1:])) / 2


def shade_behind_curve(axes: Axes, view: View) -> None:
    """Right across the panel, wherever its first curve is in doubt."""
    series = view.series[0]
    if series.confidence is not None:
        _shade(axes, series, series.confidence[0], view.range, view.kind in TIME_DOWN)


def shade_behind_wiggles(axes: Axes, series: Series) -> None:
    """Wherever a trace is in doubt, halfway to its neighbours or else to the frame."""
    if series.confidence is not None:
        left, right = axes.get_xlim()
        edges = [left, *(series.across[1:] + series.across[:-1]) / 2, right]
        for ends, confidence in zip(pairwise(edges), series.confidence, strict=True):
            _shade(axes, series, confidence, ends, True)


def _shade(
    axes: Axes, series: Series, confidence: Array, ends: tuple[float, float], down: bool
) -> None:
    if (doubtful := confidence < TRUSTED).any():
        fill = axes.fill_betweenx if down else axes.fill_between
        look = {"color": _BACKGROUND, "lw": 0, "antialiased": False, "zorder": -1, "gid": "doubt"}
        fill(series.along, *ends, doubtful).set(**look)
