"""Variable-density images, with their marks of doubt and their colour bars."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from .._core import InputError
from . import doubt
from .panel import TRUSTED
from .prepare import View
from .resampling import Pixels, resampled, step
from .ticks import fix_ticks


def draw_image(axes: Axes, view: View, pixels: Pixels | None) -> None:
    series, (low, high) = view.series[0], view.range
    signed = low < 0 < high
    name = _colour_map(view)
    dx, dt = step(series.across) / 2, step(series.along) / 2
    extent = (
        series.across[0] - dx,
        series.across[-1] + dx,
        series.along[-1] + dt,
        series.along[0] - dt,
    )
    shade = np.clip((series.values.T - low) / (high - low), -1, 2).astype(np.float32)
    doubted = series.confidence is not None and series.confidence.min() < TRUSTED
    sure = np.asarray(series.confidence, np.float32).T if doubted else None
    if sure is not None:
        doubt.outline(axes, sure, extent)
    if pixels:
        shade = resampled(shade, pixels, signed)
        sure = None if sure is None else resampled(sure, pixels, False)
    smooth = "nearest" if pixels else "lanczos" if signed else "bilinear"
    if pixels or sure is not None:
        colours = colormaps[name](shade, bytes=True)
        if sure is not None:
            (doubt.tint if _is_grey(name) else doubt.fade)(colours, sure)
        axes.imshow(colours, aspect="auto", interpolation=smooth, extent=extent)
    else:
        axes.imshow(
            shade, name, vmin=0, vmax=1, aspect="auto", extent=extent,
            interpolation=smooth, interpolation_stage="data",
        )  # fmt: skip
    if not signed if view.panel.bar is None else view.panel.bar:
        scale = axes.figure.colorbar(
            ScalarMappable(Normalize(low, high), name), cax=axes.inset_axes((1.03, 0, 0.05, 1))
        )
        scale.set_label(view.panel.label or ("Amplitude" if signed else ""))


def draw_bar(axes: Axes, view: View) -> None:
    """A colour bar without a label, at a fraction of the cost of Matplotlib's."""
    colours = colormaps[_colour_map(view)](np.linspace(1, 0, 256)[:, None], bytes=True)
    axes.imshow(colours, aspect="auto", interpolation="nearest", extent=(0, 1, *view.range))
    axes.set_title("", y=1.0)
    axes.locator_params("y", nbins=6)
    fix_ticks(axes, "right")


def _colour_map(view: View) -> str:
    name = view.panel.color or ("gray_r" if view.range[0] < 0 < view.range[1] else "viridis")
    if name not in colormaps:
        raise InputError(f"color={name} is no colour map; try gray, seismic, RdBu or viridis")
    return name


def _is_grey(name: str) -> bool:
    return not np.ptp(colormaps[name](np.linspace(0, 1, 9), bytes=True)[:, :3], axis=1).any()
