"""Running a function over the blocks of a data set, on threads or on a cluster."""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, TypeVar

from wwarp._core import Array, parallel_stream
from wwarp._io import Reader, Writer
from wwarp._io.backends import Binary
from wwarp._io.writer import checked_samples, writing

from .blocks import BLOCK_SAMPLES, Feed, Input, Span, Task, rows_per_unit, spans
from .cluster import Cluster
from .progress import Progress

T = TypeVar("T")

# A task on a cluster must outweigh its scheduling, so it takes several blocks in turn.
_BLOCKS_PER_REMOTE_TASK = 16
_FEWEST_REMOTE_TASKS = 16


@dataclass(frozen=True)
class _Part:
    """Where a worker writes its share of an output."""

    binary: Binary
    name: str
    samples_per_unit: int


class Streamer:
    def __init__(self, progress: Progress, cluster: Cluster | None, block: int | None) -> None:
        self.progress = progress
        self._cluster = cluster
        self._block = block

    def transform(
        self,
        function: Callable[..., Any],
        inputs: Sequence[Input],
        outputs: Sequence[Writer | None],
        *,
        group: int | None = None,
        halo: int = 0,
        size: int | None = None,
        located: bool = False,
    ) -> None:
        """Write function(*blocks of the inputs), an array or one for each output, in order.

        Blocks are (traces, n1), or with `group` traces to a gather (gathers, rows, n1). The first
        input sets the number of units. A later one that is a single trace, or None, reaches every
        call as it is. Blocks hold `size` units and up to `halo` more on each side; the function
        returns only the block's own. With `located` it also gets `span=`, which says where they
        are. For a cluster it must pickle. An output that is None is passed over.
        """
        units = _units(inputs, group)
        parts = [self._part(output, units) for output in outputs]
        tasks = self._tasks(function, inputs, group, halo, size, located)
        wanted = [output is not None for output in outputs]
        for results in self._run(partial(_store, parts, wanted), tasks):
            for result in results:
                for output, block in zip(outputs, result, strict=True):
                    if output is not None and block is not None:
                        output.write(block)

    def total(
        self,
        function: Callable[..., T],
        inputs: Sequence[Input],
        *,
        group: int | None = None,
        halo: int = 0,
        size: int | None = None,
        located: bool = False,
    ) -> T:
        """The sum, by `+` and in order, of function(*blocks); see `transform`.

        Pipes are spooled, so the inputs can be read again afterwards.
        """
        for source in inputs:
            if isinstance(source, Reader):
                source.spool()
        tasks = self._tasks(function, inputs, group, halo, size, located)
        result: T = reduce(operator.add, self._run(_add_up, tasks))
        return result

    def _part(self, output: Writer | None, units: int) -> _Part | None:
        if self._cluster and output and (binary := output.shared()):
            return _Part(binary, output.name, output.n1 * output.ntraces // units)
        return None

    def _run(self, work: Callable[[list[Task]], T], batches: Iterable[list[Task]]) -> Iterator[T]:
        return (self._cluster.stream if self._cluster else parallel_stream)(work, batches)

    def _tasks(
        self,
        function: Callable[..., Any],
        inputs: Sequence[Input],
        group: int | None,
        halo: int,
        size: int | None,
        located: bool,
    ) -> Iterator[list[Task]]:
        units, rows = _units(inputs, group), group or 1
        cutters = [self._cutter(source, units, group is not None, halo) for source in inputs]
        if self._block:
            size = max(1, self._block // rows)
        elif size is None:
            size = _even_size(units, max(1, 4 * halo, BLOCK_SAMPLES // (rows * _n1(inputs[0]))))
        many = units // (size * _FEWEST_REMOTE_TASKS) if self._cluster else 1
        batch: list[Task] = []
        for span in spans(units, size, halo):
            self.progress.advance(span.start, units)
            batch.append(Task(function, [cut(span) for cut in cutters], span, rows, located))
            if len(batch) >= min(many, _BLOCKS_PER_REMOTE_TASK) or span.stop == units:
                yield batch
                batch = []
        self.progress.advance(0, None)

    def _cutter(
        self, source: Input, units: int, gathers: bool, halo: int
    ) -> Callable[[Span], Feed | Array | None]:
        """What a task is given of one input: a feed if it can read for itself, else an array."""
        if source is None:
            return lambda span: None
        if _ntraces(source) == 1:
            whole = source.spool().read(0, 1) if isinstance(source, Reader) else source
            return lambda span: whole.reshape(1, 1, -1) if gathers else whole.reshape(1, -1)
        name = source.name if isinstance(source, Reader) else "an input"
        rows = rows_per_unit(name, _ntraces(source), units, gathers)
        if not isinstance(source, Reader):
            array = source.reshape((units, rows, -1) if gathers else (units, -1))
            return lambda span: array[span.low : span.high]
        if halo:
            source.spool()
        feed = Feed(source.shared() if self._cluster else source.traces, rows, gathers)
        return (lambda span: feed) if source.seekable else feed.take


def _n1(source: Input) -> int:
    assert source is not None
    return int(source.shape[-1])


def _ntraces(source: Input) -> int:
    assert source is not None
    return source.ntraces if isinstance(source, Reader) else source.size // _n1(source)


def _units(inputs: Sequence[Input], group: int | None) -> int:
    return _ntraces(inputs[0]) // (group or 1)


def _even_size(units: int, most: int) -> int:
    """Equal blocks, and an even number of them, so that no thread idles on a small data set."""
    count = -(-units // most)
    return -(-units // (count + count % 2 if count > 1 else 1))


def _add_up(tasks: list[Task]) -> Any:
    return reduce(operator.add, (task() for task in tasks))


def _store(
    parts: Sequence[_Part | None], wanted: Sequence[bool], tasks: list[Task]
) -> list[list[Array | None]]:
    """Run the tasks, write what has a shared place, and return the rest for the caller to write."""
    unwritten = []
    for task in tasks:
        result = task()
        blocks = result if isinstance(result, tuple) else (result,)
        rest: list[Array | None] = []
        for part, is_wanted, block in zip(parts, wanted, blocks, strict=True):
            if part:
                with writing(part.name):
                    start = task.span.start * part.samples_per_unit
                    part.binary.write(start, checked_samples(block, part.name))
            rest.append(block if is_wanted and not part else None)
        unwritten.append(rest)
    return unwritten
