"""A lazy volume that is computed in rectangles of lines and traces, each from a larger one."""

import math
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from operator import call
from typing import Protocol

import numpy as np

from wwarp._core import Array

from .execution import execution, run_tasks
from .spans import BLOCK_SAMPLES
from .volume import Block, TraceSource, Volume

# The most that is computed ahead of a reader who goes through a cube in order.
_SWATH_SAMPLES = 1 << 25


def lines_and_traces(shape: Sequence[int]) -> tuple[int, int]:
    """Of the shape of a grid. Axes of one trace are skipped, and any third counts as more lines."""
    axes = [n for n in shape if n > 1] or [1]
    return math.prod(axes[:-1]), axes[-1]


@dataclass(frozen=True)
class Patch:
    """The same traces of some adjacent lines."""

    lines: range
    traces: range


class PatchFilter(Protocol):
    """What is done to the traces. For a cluster it must pickle."""

    @property
    def halo(self) -> tuple[int, int]:
        """How many more lines and traces the input of a patch has, at most."""

    def needs(self, wanted: Patch) -> Patch:
        """The input for this output."""

    def __call__(self, values: Array, wanted: Patch) -> Array:
        """The output from that input, both shaped (lines, traces, n1)."""


def derive_by_patches(function: PatchFilter, volume: Volume) -> Volume:
    """The filtered volume, on the same axes.

    Where `derive` would need a halo of whole lines, this reads only what lies about the traces that
    are asked for. A pipe is spooled.
    """
    source = _Patched(function, volume)
    result = Volume(volume.name, volume.axes, source, volume.keys, volume.positions)
    result._history = volume._history
    return result


class _Patched(TraceSource):
    """Blocks are often less than a line, and each would read many lines for its halo. So requests
    that come in order share a swath of whole lines, whose patches are each computed once.
    """

    def __init__(self, function: PatchFilter, volume: Volume) -> None:
        self._function, self._volume = function, volume
        self._nlines, self._width = lines_and_traces(volume.shape[:-1])
        line = self._width * volume.n1
        worthwhile = min(2 * function.halo[0], _SWATH_SAMPLES // line)
        self._swath = max(1, worthwhile, BLOCK_SAMPLES // line)
        self._previous = range(0)
        self._shared: dict[Patch, Block] = {}

    def __reduce__(self) -> tuple[type["_Patched"], tuple[PatchFilter, Volume]]:
        return _Patched, (self._function, self._volume)

    def pipes(self) -> list[TraceSource]:
        return self._volume._source.pipes()

    def request(self, start: int, stop: int, remote: bool) -> Block:
        if start == stop:
            return partial(np.zeros, (0, self._volume.n1), np.float32)
        self.spool()
        in_order = self._previous.start < start <= self._previous.stop
        self._previous = range(start, stop)
        parts = list(self._rectangles(start, stop))
        if in_order and self._function.halo[0] and self._swath > 1 and not remote:
            promises = self._from_swaths(parts)
        else:
            patches = [patch for part in parts for patch in self._patches(part)]
            promises = {patch: self._promise(patch, remote) for patch in patches}
        return partial(_assembled, promises, range(start, stop), self._width)

    def everything(self, count: int) -> Array:
        self.spool()
        patches = list(self._patches(Patch(range(self._nlines), range(self._width))))
        remote = execution().cluster is not None
        results = run_tasks(call, (self._promise(patch, remote) for patch in patches), len(patches))
        whole = None
        for values, patch in zip(results, patches, strict=True):
            if whole is None:
                whole = np.empty((self._nlines, self._width, self._volume.n1), values.dtype)
            whole[_slice(patch.lines), _slice(patch.traces)] = values
        assert whole is not None
        return whole.reshape(count, -1)

    def _rectangles(self, start: int, stop: int) -> Iterator[Patch]:
        """A run of traces as the end of a line, whole lines, and the beginning of another."""
        while start < stop:
            line, trace = divmod(start, self._width)
            count = min(stop - start, self._width - trace)
            lines = (stop - start) // count if count == self._width else 1
            yield Patch(range(line, line + lines), range(trace, trace + count))
            start += lines * count

    def _patches(self, part: Patch) -> Iterator[Patch]:
        """Pieces small enough for the processor's cache, and yet large beside their halos."""
        height = min(self._swath, len(part.lines))
        width = max(1, 4 * self._function.halo[1], BLOCK_SAMPLES // (height * self._volume.n1))
        for line in range(0, len(part.lines), height):
            for trace in range(0, len(part.traces), width):
                yield Patch(part.lines[line : line + height], part.traces[trace : trace + width])

    def _from_swaths(self, parts: list[Patch]) -> dict[Patch, Block]:
        """The shared patches that these parts touch. Those of earlier swaths are let go."""
        first, stop = parts[0].lines.start, parts[-1].lines.stop
        swaths = range(first - first % self._swath, stop, self._swath)
        shared = {key: x for key, x in self._shared.copy().items() if key.lines.start in swaths}
        promises = {}
        for line in swaths:
            swath = Patch(range(line, min(line + self._swath, self._nlines)), range(self._width))
            for patch in self._patches(swath):
                if any(_overlap(patch, part) for part in parts):
                    if patch not in shared:
                        shared[patch] = _Once(self._promise(patch, False))
                    promises[patch] = shared[patch]
        is_last = stop == self._nlines and parts[-1].traces.stop == self._width
        self._shared = {} if is_last else shared
        return promises

    def _promise(self, wanted: Patch, remote: bool) -> Block:
        held, width = self._function.needs(wanted), self._width
        self._volume._require_room(len(held.lines) * len(held.traces))
        runs = [(k * width + held.traces.start, k * width + held.traces.stop) for k in held.lines]
        if len(held.traces) == width:
            runs = [(runs[0][0], runs[-1][1])]
        blocks = [self._volume._source.request(*run, remote) for run in runs]
        return partial(_computed, self._function, blocks, len(held.lines), wanted)


class _Once:
    """A block that is computed by the first thread to ask for it, and then kept."""

    def __init__(self, block: Block) -> None:
        self._state: Block | Array = block
        self._lock = threading.Lock()

    def __call__(self) -> Array:
        with self._lock:
            if not isinstance(self._state, np.ndarray):
                self._state = self._state()
            return self._state


def _computed(function: PatchFilter, blocks: list[Block], lines: int, wanted: Patch) -> Array:
    traces = blocks[0]() if len(blocks) == 1 else np.concatenate([block() for block in blocks])
    return function(traces.reshape(lines, -1, traces.shape[-1]), wanted)


def _assembled(promises: dict[Patch, Block], wanted: range, width: int) -> Array:
    """The traces of these numbers, from patches that cover them."""
    result = None
    for patch, promise in promises.items():
        values = promise()
        if result is None:
            result = np.empty((len(wanted), values.shape[-1]), values.dtype)
        for line, traces in zip(patch.lines, values, strict=True):
            first = line * width + patch.traces.start
            if both := _common(wanted, range(first, first + len(traces))):
                result[_slice(both, wanted.start)] = traces[_slice(both, first)]
    assert result is not None
    return result


def _overlap(one: Patch, other: Patch) -> bool:
    return bool(_common(one.lines, other.lines) and _common(one.traces, other.traces))


def _common(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def _slice(run: range, origin: int = 0) -> slice:
    return slice(run.start - origin, run.stop - origin)
