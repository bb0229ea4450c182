"""The interface that moves samples to and from files, and its built-in form.

Headers never pass through a back end, so both read and write exactly the same ones.
"""

import os
import signal
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from wwarp._core import Array, InputError

from .workspace import Workspace


class Source(Protocol):
    def read(self, start: int, count: int) -> NDArray[Any]:
        """`count` samples from sample `start` on, or fewer if the data end."""


class Sink(Protocol):
    def write(self, samples: Array) -> None:
        """Append contiguous float32 samples."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class Binary:
    """Samples in a file, given by name or by descriptor. By name it can be sent to a worker."""

    file: str | int
    offset: int
    dtype: np.dtype[Any]

    def read(self, start: int, count: int) -> NDArray[Any]:
        samples = np.empty(count, self.dtype)
        space, position = samples.view(np.uint8), self.offset + start * self.dtype.itemsize
        with open(self.file, "rb", buffering=0, closefd=isinstance(self.file, str)) as stream:
            done = 0
            while done < len(space) and (
                got := os.preadv(stream.fileno(), [space[done:].data], position + done)
            ):
                done += got
        return samples[: done // self.dtype.itemsize]

    def write(self, start: int, samples: Array) -> None:
        with open(self.file, "r+b") as stream:
            stream.seek(self.offset + start * self.dtype.itemsize)
            stream.write(samples.data)


class _Appender:
    def __init__(self, path: str) -> None:
        self._stream = open(path, "wb")  # noqa: SIM115

    def write(self, samples: Array) -> None:
        self._stream.write(samples.data)

    def close(self) -> None:
        self._stream.close()


class Backend:
    """The built-in reader and writer."""

    name = "builtin"

    def source(self, binary: Binary) -> Source:
        return binary

    def sink(self, path: str) -> Sink:
        return _Appender(path)


def choose_backend(choice: str, workspace: Workspace) -> Backend:
    """For "auto", m8r if its C-backed mode imports; its pure-Python mode can corrupt data.

    Call from the main thread: importing m8r installs a handler for Ctrl-C, which is undone here.
    """
    if choice == "builtin":
        return Backend()
    on_interrupt = signal.getsignal(signal.SIGINT)
    try:
        import m8r

        problem = None if m8r._swig_ else "has no C extension, and can corrupt data without it"
    except (Exception, SystemExit) as error:
        problem = f"does not import ({error})"
    signal.signal(signal.SIGINT, on_interrupt)
    if problem is None:
        from .m8r_backend import M8rBackend

        return M8rBackend(m8r, workspace)
    if choice == "m8r":
        raise InputError(f"Madagascar's m8r {problem}; repair the installation or use io=builtin")
    return Backend()
