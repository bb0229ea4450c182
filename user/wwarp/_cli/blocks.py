"""Cutting a data set into blocks, and the work done on one of them.

A unit is a trace, or a gather. Every input and output has a whole number of traces for each unit.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from wwarp._core import Array, InputError
from wwarp._io import Reader
from wwarp._io.reader import Traces

BLOCK_SAMPLES = 1 << 18

Input = Reader | Array | None


@dataclass(frozen=True)
class Span:
    """A block answers for units `start` to `stop` of `total`, and holds `low` to `high`."""

    start: int
    stop: int
    low: int
    high: int
    total: int

    @property
    def core(self) -> slice:
        """Where in the block its own units lie, between the halos."""
        return slice(self.start - self.low, self.stop - self.low)


def spans(total: int, size: int, halo: int) -> Iterator[Span]:
    for start in range(0, total, size):
        stop = min(start + size, total)
        yield Span(start, stop, max(0, start - halo), min(total, stop + halo), total)


@dataclass(frozen=True)
class Feed:
    """An input with `rows` traces for each unit."""

    traces: Traces
    rows: int
    gathers: bool

    def take(self, span: Span) -> Array:
        block = self.traces.read(span.low * self.rows, span.high * self.rows)
        return block.reshape(-1, self.rows, block.shape[-1]) if self.gathers else block


def rows_per_unit(name: str, ntraces: int, units: int, gathers: bool) -> int:
    if ntraces % units or (ntraces != units and not gathers):
        raise InputError(
            f"{name} has {ntraces:,} traces for {units:,} {'gathers' if gathers else 'traces'} "
            "of data; give one for all, or as many as the data have"
        )
    return ntraces // units


@dataclass(frozen=True)
class Task:
    """A function and its arguments for one block: arrays, or feeds that it reads for itself."""

    function: Callable[..., Any]
    arguments: Sequence[Feed | Array | None]
    span: Span
    group: int
    located: bool

    def __call__(self) -> Any:
        blocks = [a.take(self.span) if isinstance(a, Feed) else a for a in self.arguments]
        try:
            return self.function(*blocks, **({"span": self.span} if self.located else {}))
        except InputError as error:
            raise error._shifted(self.span.low * self.group) from None
