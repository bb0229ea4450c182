"""Panels from RSF files and from parameters that hold one value for each panel."""

import os
import re
from dataclasses import replace
from typing import Any

import numpy as np

from wwarp._core import InputError, Sampling
from wwarp._io import Axis, Reader
from wwarp._plots import Layer, Panel
from wwarp._plots.prepare import window

from .job import Job
from .options import CommonOptions
from .parameters import Parameter

# No page shows more than this, and it keeps memory bounded on the longest line.
_MOST_TRACES, _MOST_SAMPLES = 4000, 1 << 24
_LAYER_KEYS = ("names", "style", "pen")


class Each(Parameter[str | None]):
    """Another kind of parameter, given once for all panels or once for each between semicolons."""

    def __init__(self, one: Parameter[Any]) -> None:
        super().__init__(one.default, one.meaning)
        self.one, self.kind, self.choices = one, one.kind, one.choices

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = self.one.name = name

    def deal(self, text: str, count: int) -> list[Any]:
        """The value for each panel, or None where it keeps the default."""
        items = _split(text, ";", count, f"{self.name}=", "panels")
        items = items * count if len(items) == 1 else items + [""] * (count - len(items))
        return [self.one.parse(item) if item else None for item in items]


def read_panels(par: CommonOptions, job: Job) -> list[Panel]:
    """Each word is a panel, and commas join its files. A lone word serves every kind= listed."""
    words = par.words or ["-"]
    words = words * len(par.given.get("kind", "").split(";")) if len(words) == 1 else words
    settings: list[dict[str, Any]] = [{} for _ in words]
    for key, parameter in par.parameters().items():
        if isinstance(parameter, Each) and key in par.given:
            for own, value in zip(
                settings, parameter.deal(par.given[key], len(words)), strict=True
            ):
                own.update({} if value is None else {key: value})
    groups = [[word] if os.path.exists(word) else word.split(",") for word in words]
    files = {
        name: (job.stdin if name == "-" else job.open(name)).spool()
        for name in dict.fromkeys(name for group in groups for name in group)
    }
    return [
        _panel([files[name] for name in group], own)
        for group, own in zip(groups, settings, strict=True)
    ]


def _split(text: str, separator: str, count: int, key: str, what: str) -> list[str]:
    """Text meant for one place is never split; elsewhere a backslash protects a separator."""
    parts = re.split(rf"(?<!\\){separator}", text) if count > 1 else [text]
    if len(parts) > count:
        raise InputError(
            f"{key} has {len(parts)} values for {count} {what}; "
            f"remove some, or write \\{separator} for one within text"
        )
    return [part.strip().replace(f"\\{separator}", separator) for part in parts]


def _panel(files: list[Reader], settings: dict[str, Any]) -> Panel:
    count, plane = len(files), settings.pop("f3", 0)
    names, styles, pens = (
        _split(settings.pop(key, ""), ",", count, f"{key}=", "files") + [""] * count
        for key in _LAYER_KEYS
    )
    layers: list[Layer] = []
    for file, name, style, pen in zip(files, names, styles, pens, strict=False):
        layer = _layer(file, plane if file is files[0] or len(file.axes) > 2 else 0, settings)
        if style == "band" and layers:
            layers[-1] = replace(layers[-1], band=layer.values)
        else:
            layers.append(replace(layer, name=name, style=style or "auto", pen=pen))  # type: ignore[arg-type]
    first, second = _axes(files[0])[:2]
    header = files[0].header
    labels = {
        "label1": _label(first.label, first.unit),
        "label2": _label(second.label or "Trace", second.unit),
        "label": _label(header.string("label"), header.string("unit")),
    }
    # The misfit of the thesis's Gauss-Newton search says where its later stages begin.
    stages = [header.number(key, 0) for key in ("stage2", "stage3") if key in header.values]
    marks = {"marks": stages} if first.label == "Iteration" and len(files) == 1 else {}
    return Panel(layers, **(labels | marks | settings))


def _label(label: str, unit: str) -> str:
    return f"{label} ({unit})".strip() if unit else label


def _axes(file: Reader) -> list[Axis]:
    """At least two axes. One sample a trace, as in a time slice, makes axis 2 the first."""
    axes = file.axes[1:] if file.n1 == 1 and len(file.axes) > 1 else file.axes
    return [*axes, Axis(Sampling(1))]


def _layer(file: Reader, plane: int, settings: dict[str, Any]) -> Layer:
    """Only the traces that will be seen are read."""
    time, across = (axis.sampling for axis in _axes(file)[:2])
    rows = time.n // file.n1
    planes = file.ntraces // (rows * across.n)
    if plane >= planes:
        raise InputError(f"f3={plane} is beyond {file.name}; give 0 to {planes - 1}")
    kept = slice(0, 1)
    if across.n > 1:
        kept = window(across.values, settings.get("min2"), settings.get("max2"), "min2= and max2=")
    most = max(1, min(_MOST_TRACES, _MOST_SAMPLES // time.n))
    kept = slice(kept.start, kept.stop, -(-(kept.stop - kept.start) // most))
    starts = [rows * (plane * across.n + trace) for trace in range(across.n)[kept]]
    if kept.step == 1:
        values = file.read(starts[0], starts[-1] + rows)
    else:
        values = np.concatenate([file.read(start, start + rows) for start in starts])
    return Layer(values.reshape(-1, time.n), time, across.part(kept))
