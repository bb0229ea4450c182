"""What a figure shows: panels, each a stack of layers. Nothing here draws."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from .._core import InputError, Sampling, as_traces
from .._volumes import as_volume
from .volumes import described, section

Kind = Literal[
    "auto", "image", "wiggle", "trace", "graph", "wavelet", "spectrum", "phase", "misfit"
]
Style = Literal["auto", "line", "dash", "dots", "linedots", "spikes", "steps", "fill"]
Norm = Literal["auto", "none", "peak", "rms", "trace"]

TIME_DOWN = ("image", "wiggle", "trace")
TRUSTED = 0.9  # the least confidence that is drawn as sure
_MOST_WIGGLES, _MOST_KNOTS = 48, 16


@dataclass(frozen=True)
class Layer:
    """One array in a panel.

    Attributes
    ----------
    values : array_like, shape (samples,) or (traces, samples)
    time : Sampling
        Axis 1.
    traces : Sampling, optional
        Axis 2; by default the traces are counted from zero.
    name : str
        Its entry in the legend.
    style : {"auto", "line", "dash", "dots", "linedots", "spikes", "steps", "fill"}
    pen : str
        A Matplotlib colour; by default black, then red, blue, green and so on.
    band : array_like, optional
        Half-width of a shaded band about a curve, shaped like `values`.
    confidence : array_like, optional
        From 0 to 1, shaped like `values`. Where that of a panel's first layer is under 0.9, an
        image is outlined in orange, and tinted if it is grey or faded if it is in colour. Wiggles
        and curves get a pale orange background.
    """

    values: ArrayLike
    time: Sampling
    traces: Sampling | None = None
    name: str = ""
    style: Style = "auto"
    pen: str = ""
    band: ArrayLike | None = None
    confidence: ArrayLike | None = None


@dataclass(frozen=True)
class Panel:
    """One set of axes, and the layers drawn in it from the bottom up.

    Attributes
    ----------
    layers : sequence of Layer
    kind : str
        Time runs down in "image", "wiggle" and "trace" (curves against an amplitude axis). It runs
        across in "graph", "wavelet" (normalised and interpolated) and "misfit". "spectrum" is the
        RMS amplitude spectrum of all traces and "phase" the phase about time zero.
        "auto" chooses from the shape of the first layer.
    title, label1, label2, label : str
        Plain text: the title, and the labels of axis 1, axis 2 and the values.
    min1, max1, min2, max2, minval, maxval : float, optional
        The part shown of axis 1 (frequency, in a spectrum), of axis 2 and of the values.
    tmin, tmax : float, optional
        The times from which a spectrum is taken.
    clip, pclip : float
        The amplitude that is black in an image or one trace interval in a wiggle plot; without
        `clip`, that percentile of the absolute values shown (99, or 100 for up to 24 wiggles).
    share : bool
        Use one clip or range of values for all panels of this kind and label that ask for it.
    norm : {"auto", "none", "peak", "rms", "trace"}
        Scale each layer to unit peak or RMS, or each trace to unit RMS. "auto" is "peak" for
        wavelets and spectra and "none" otherwise.
    color : str
        A Matplotlib colour map; by default grey, or viridis where all values have one sign.
    bar : bool, optional
        Draw a colour bar; by default only where all values have one sign.
    smooth : bool, optional
        Interpolate curves between samples as band-limited; by default only wavelets.
    align : bool
        Shift and flip each curve to match the first, as data fix neither for a wavelet.
    log : bool
        Logarithmic values; decibels in a spectrum.
    unwrap : bool
        Unwrap the phase.
    box : (min1, max1, min2, max2), optional
        A rectangle, to mark what another figure enlarges.
    marks : sequence of float
        Places on axis 1 to mark with thin lines.
    """

    layers: Sequence[Layer]
    kind: Kind = "auto"
    title: str = ""
    label1: str = "Time (s)"
    label2: str = "Trace"
    label: str = ""
    min1: float | None = None
    max1: float | None = None
    min2: float | None = None
    max2: float | None = None
    minval: float | None = None
    maxval: float | None = None
    tmin: float | None = None
    tmax: float | None = None
    clip: float | None = None
    pclip: float | None = None
    share: bool = False
    norm: Norm = "auto"
    color: str = ""
    bar: bool | None = None
    smooth: bool | None = None
    align: bool = False
    log: bool = False
    unwrap: bool = False
    box: Sequence[float] | None = None
    marks: Sequence[float] = ()

    @classmethod
    def of(
        cls,
        *data: Any,
        f3: int = 0,
        names: Sequence[str] = (),
        style: Sequence[str] = (),
        pen: Sequence[str] = (),
        **settings: Any,
    ) -> "Panel":
        """A layer for each Volume or DataArray, labelled from the axes of the first.

        `f3` chooses the section of a cube. `names`, `style` and `pen` hold a value for each layer;
        the styles "band" and "confidence" make one that attribute of the layer before. The other
        keywords are the attributes of a panel. At most 4,000 traces are read.
        """
        files = [as_volume(one, "the data to plot") for one in data]
        if not files or max(len(names), len(style), len(pen)) > len(files):
            raise InputError("a panel needs data, and at most one name, style and pen for each")
        layers: list[Layer] = []
        looks: Any = zip_longest(files, names, style, pen, fillvalue="")
        for file, name, kind, colour in looks:
            plane = f3 if file is files[0] or len(file.axes) > 2 else 0
            values, time, traces = section(file, plane, settings)
            if kind in ("band", "confidence") and layers:
                extra: Any = {kind: values}
                layers[-1] = replace(layers[-1], **extra)
            else:
                layers.append(Layer(values, time, traces, name, kind or "auto", colour))
        return cls(layers, **(described(files) | settings))


def kind_of(panel: Panel) -> Kind:
    """The panel's kind, with "auto" settled."""
    if panel.kind != "auto":
        return panel.kind
    first = panel.layers[0]
    count = np.size(first.values) // first.time.n
    if panel.label1.lower().startswith("iteration"):
        return "misfit"
    if is_wavelets(first):
        return "wavelet"
    return "trace" if count == 1 else "wiggle" if count <= _MOST_WIGGLES else "image"


def is_wavelets(layer: Layer) -> bool:
    """A wavelet's lags start before zero, and it has a trace for each of a few knots."""
    return layer.time.o < 0 and np.size(layer.values) <= _MOST_KNOTS * layer.time.n


def check(panel: Panel) -> None:
    """Refuse what cannot be drawn before Matplotlib meets it."""
    if not panel.layers:
        raise InputError("a panel has nothing to show; give it a layer")
    _check_choice("kind", panel.kind, get_args(Kind))
    _check_choice("norm", panel.norm, get_args(Norm))
    for layer in panel.layers:
        _check_layer(layer)
    for low, high in (("min1", "max1"), ("min2", "max2"), ("minval", "maxval"), ("tmin", "tmax")):
        ends = [end for end in (getattr(panel, low), getattr(panel, high)) if end is not None]
        if not np.isfinite(ends).all() or (len(ends) == 2 and ends[0] >= ends[1]):
            raise InputError(f"{low}= and {high}= enclose nothing; give {low} below {high}")
    if panel.clip is not None and not 0 < panel.clip < np.inf:
        raise InputError(f"clip={panel.clip:g} is not positive; give an amplitude, or use pclip=")
    if panel.pclip is not None and not 0 < panel.pclip <= 100:
        raise InputError(f"pclip={panel.pclip:g} is no percentile; give one above 0, up to 100")
    if panel.box is not None and len(panel.box) != 4:
        raise InputError("box= needs four numbers; give min1,max1,min2,max2")


def _check_choice(key: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{key}={value} is unknown; choose from {', '.join(choices)}")


def _check_layer(layer: Layer) -> None:
    _check_choice("style", layer.style, get_args(Style))
    shape = np.shape(layer.values)
    count = shape[0] if len(shape) == 2 else 1
    fits = len(shape) in (1, 2) and shape[-1] == layer.time.n and count > 0
    if not fits or (layer.traces and layer.traces.n != count):
        raise InputError(f"values of shape {shape} do not fit their axes; give (traces, samples)")
    if layer.band is not None and np.size(layer.band) != np.size(layer.values):
        raise InputError("a band differs in size from its curve; give one half-width a sample")
    if layer.confidence is not None and np.size(layer.confidence) != np.size(layer.values):
        raise InputError("a confidence differs in size from its layer; give one value a sample")
    as_traces(layer.values, layer.name or "the values to plot")
