"""One pool of threads for the whole library.

Kernels are serial and release the GIL, so threading over blocks here needs no OpenMP runtime and
leaves the caller free to take Ctrl-C. Work started from inside the pool runs serially.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from itertools import chain, islice
from typing import Any, TypeVar

from .errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_THREADS = 1024
_requested: int | None = None
_this_thread = threading.local()


def set_threads(count: int | None) -> None:
    """Use `count` threads from now on.

    None restores the default: `OMP_NUM_THREADS` if it is set, else every processor available.
    Results do not depend on the count.
    """
    global _requested
    if count is not None and not 1 <= count <= MAX_THREADS:
        raise InputError(f"{count} threads cannot be used; give 1 to {MAX_THREADS}")
    _requested = count


def thread_count() -> int:
    if _requested is not None:
        return _requested
    affinity = getattr(os, "sched_getaffinity", None)
    processors = len(affinity(0)) if affinity else os.cpu_count() or 1
    limit = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    return min(int(limit), processors) if limit.isdecimal() and int(limit) > 0 else processors


@cache
def _pool(count: int, process: int) -> ThreadPoolExecutor:
    """Keyed by process too, because a forked child inherits the pool without its threads."""
    return ThreadPoolExecutor(count, "wwarp", lambda: setattr(_this_thread, "in_pool", True))


@cache
def _blas_controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _serial_blas() -> AbstractContextManager[object]:
    """Keep BLAS from starting threads of its own under each of ours."""
    if os.environ.get("OPENBLAS_NUM_THREADS") == "1":
        return nullcontext()
    limit: AbstractContextManager[object] = _blas_controller().limit(limits=1, user_api="blas")
    return limit


def parallel_stream(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Yield `function(item)` in order, drawing only a few items ahead so memory stays constant."""
    count, remaining = thread_count(), iter(items)
    head = list(islice(remaining, 2))
    if count == 1 or len(head) < 2 or getattr(_this_thread, "in_pool", False):
        yield from map(function, chain(head, remaining))
        return
    pool, pending = _pool(count, os.getpid()), deque[Future[Result]]()
    with _serial_blas():
        try:
            for item in chain(head, remaining):
                pending.append(pool.submit(function, item))
                if len(pending) > 2 * count:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


def parallel_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    return list(parallel_stream(function, items))


def for_blocks(function: Callable[[slice], Result], count: int, size: int) -> list[Result]:
    """Call `function` on consecutive slices of `size` that cover range(count)."""
    size = max(1, size)
    return parallel_map(function, (slice(i, min(i + size, count)) for i in range(0, count, size)))
