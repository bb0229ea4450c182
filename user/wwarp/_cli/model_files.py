"""The table of sfwwsynth's models, and their way into RSF files, block by block."""

import inspect
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

from wwarp import _models
from wwarp._core import InputError, Sampling, parallel_stream, warn
from wwarp._io import Axis
from wwarp._models import ModelledGather, ModelledPair
from wwarp._models.events import check_size

from .blocks import BLOCK_SAMPLES
from .job import Job, Keys
from .options import CommonOptions
from .wavelet_files import wavelet_axes

Model = ModelledPair | ModelledGather

MODELS: dict[str, Callable[..., Model]] = {
    "survey": _models.model_survey,
    "impulses": _models.model_impulses,
    "thesis": _models.model_thesis,
    "well": _models.model_well,
    "image": _models.model_from_image,
    "blocky": _models.model_blocky,
    "residual": _models.model_residual,
    "cmp": _models.model_cmp,
    "thomas": _models.model_thomas,
}
_READS = {"well": "las", "image": "other"}
_MOST_TRACES = 10**10


def write_model(name: str, par: CommonOptions, job: Job) -> None:
    """Make the model with the parameters that it takes, and write the outputs that it has."""
    takes = inspect.signature(MODELS[name]).parameters
    values = {key: value for key, value in par.given.items() if key in takes and key != "pp"}
    sizes = {key: values.get(key, takes[key].default) for key in ("n1", "n2", "n3") if key in takes}
    inputs, across = _inputs(name, par, job)
    blocks = _blocks(lambda **part: MODELS[name](*inputs, **values, **part), name, sizes, job)
    first = next(blocks)
    if isinstance(first, ModelledPair):
        across = across or [Axis(Sampling(sizes.get("n2", 1)), "Trace")]
    else:
        across = [Axis(first.offset, "Offset", "ft" if name == "thomas" else "m")]
    if sizes.get("n3", 1) > 1:
        # One offset interval apart, since sfnmo staggers the offsets of gathers that lie closer.
        step, unit = across[0].sampling.d, across[0].unit
        across.append(Axis(Sampling(sizes["n3"], step), "Midpoint" if unit else "Line", unit))
    images, traces = _outputs(first, across)
    known = {*takes, *images, *traces, *CommonOptions.parameters(), "model", _READS.get(name)}
    for key in sorted(par.given.keys() - known):
        if par.parameters()[key].kind == "file":
            raise InputError(f"model={name} has no {key}=; leave it out, or choose another model")
        warn(f"model={name} does not use {key}=")
    writers = {
        field: job.create(par.given.get(key), axes, keys) if key else job.stdout(axes, keys)
        for key, (field, axes, keys) in images.items()
    }
    for key, (trace, axes) in traces.items():
        job.save(par.given.get(key), trace, axes)
    for block in chain([first], blocks):
        for field, writer in writers.items():
            if writer:
                writer.write(getattr(block, field))


def _inputs(name: str, par: CommonOptions, job: Job) -> tuple[list[Any], list[Axis]]:
    """What a model reads, and the trace axes that it keeps from there."""
    path = par.given.get(_READS.get(name, ""))
    if name == "well":
        if path is None:
            raise InputError("model=well needs logs; give las=FILE")
        return [_models.read_las(path)], []
    if name != "image":
        return [], []
    file = job.open(path) if path else job.stdin
    check_size(file.time.n, file.ntraces)
    return [file.read_all(), file.time], list(file.axes[1:])


def _blocks(
    make: Callable[..., Model], name: str, sizes: dict[str, int], job: Job
) -> Iterator[Model]:
    """The model in pieces of bounded size, if it can be as large as a survey."""
    if "n3" not in sizes:
        yield make()
        return
    if sizes["n2"] * sizes["n3"] > _MOST_TRACES:
        raise InputError(f"n2 times n3 is beyond {_MOST_TRACES:,} traces; give a smaller survey")
    unit, rows = ("traces", 1) if name == "survey" else ("gathers", sizes["n2"])
    count, size = sizes["n2"] * sizes["n3"] // rows, max(1, BLOCK_SAMPLES // (rows * sizes["n1"]))
    pieces = ({unit: range(count)[start : start + size]} for start in range(0, count, size))
    for index, block in enumerate(parallel_stream(lambda piece: make(**piece), pieces)):
        job.progress.advance(index * size, count)
        yield block


def _outputs(
    model: Model, across: list[Axis]
) -> tuple[dict[str, tuple[str, list[Axis], Keys]], dict[str, tuple[Any, list[Axis]]]]:
    """By parameter ("" for standard output): the fields written by block, and the single traces."""
    if isinstance(model, ModelledGather):
        axes = [Axis(model.time, "Time", "s"), *across]
        traces = {"wavelet": (model.wavelet.values, list(wavelet_axes(model.wavelet, "s")))}
        for key, trace in (("velocity", model.velocity), ("refl", model.reflectivity)):
            if trace is not None:
                traces[key] = trace, axes[:1]
        return {"": ("gather", axes, {}), "ideal": ("ideal", axes, {})}, traces
    axes = [Axis(model.pp_time, "PP time", "s"), *across]
    return {
        "": ("ps", [Axis(model.ps_time, "PS time", "s"), *across], {}),
        "pp": ("pp", axes, {}),
        "ideal": ("ideal", axes, {}),
        "warpout": ("warp", axes, {"label": "PS time", "unit": "s"}),
        "vpvsout": ("vpvs", axes, {"label": "Vp/Vs", "unit": ""}),
    }, {
        key: (wavelet.values, list(wavelet_axes(wavelet, "s")))
        for key, wavelet in (("ppwav", model.ppwav), ("pswav", model.pswav))
    }
