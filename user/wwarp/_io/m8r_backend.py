"""Samples through Madagascar's m8r.

m8r ends the process at a short read and does not notice a failed write. So it is given files,
whose lengths are checked before and after, and never pipes. It opens them through small headers
of our own, because it misreads some valid ones and cannot take back a header from stdin.
"""

import errno
import os
import tempfile
import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wwarp._core import Array

from .backends import Backend, Binary, Sink, Source
from .workspace import Workspace

_FORMATS = {
    np.dtype(">f4"): "xdr_float",
    np.dtype(">i4"): "xdr_int",
    np.dtype("=f4"): "native_float",
    np.dtype("=i4"): "native_int",
}


class M8rBackend(Backend):
    name = "m8r"

    def __init__(self, m8r: Any, workspace: Workspace) -> None:
        self._m8r = m8r
        self._workspace = workspace
        # m8r closes a file when its object is collected, and crashes if that happens twice.
        self._open: list[Any] = []

    def source(self, binary: Binary) -> Source:
        if binary.dtype not in _FORMATS or isinstance(binary.file, int):
            return binary
        with tempfile.TemporaryDirectory() as folder:
            # A link keeps awkward letters in the real name away from m8r's parser.
            link, header = os.path.join(folder, "samples"), os.path.join(folder, "header")
            os.symlink(os.path.abspath(binary.file), link)
            with open(header, "w") as text:
                text.write(f'n1=1 data_format="{_FORMATS[binary.dtype]}" in="{link}"\n')
            self._m8r.Par([self._workspace.program, f"datapath={folder}/"])
            self._open.append(self._m8r.Input(header))
        return _Source(self._m8r, self._open[-1], binary)

    def sink(self, path: str) -> Sink:
        with tempfile.TemporaryDirectory() as folder:
            self._m8r.Par([self._workspace.program, f"datapath={folder}/"])
            output = self._m8r.Output(os.path.join(folder, "header"), data_format="native_float")
            # m8r names the binary itself, and opens it when the header is flushed.
            chosen = output.string("in")
            if os.path.lexists(chosen):
                os.unlink(chosen)
            os.symlink(path, chosen)
            self._m8r.c_rsf.sf_fileflush(output.file, None)
        self._open.append(output)
        return _Sink(output, path)


class _Source:
    def __init__(self, m8r: Any, file: Any, binary: Binary) -> None:
        self._seek = m8r.c_rsf.sf_seek
        self._file = file
        self._binary = binary
        self._lock = threading.Lock()

    def read(self, start: int, count: int) -> NDArray[Any]:
        samples = np.empty(count, self._binary.dtype.newbyteorder("="))
        with self._lock:
            self._seek(self._file.file, self._binary.offset + start * samples.itemsize, os.SEEK_SET)
            self._file.read(samples)
        return samples


class _Sink:
    def __init__(self, file: Any, path: str) -> None:
        self._file = file
        self._path = path
        self._bytes = 0

    def write(self, samples: Array) -> None:
        self._file.write(samples)
        self._bytes += samples.nbytes
        self._require_length(self._bytes - (1 << 22))

    def close(self) -> None:
        self._file.close()
        self._file.file = None
        self._require_length(self._bytes)

    def _require_length(self, least: int) -> None:
        """While writing, `least` allows for what the C library still holds in its buffer."""
        if os.path.getsize(self._path) < least:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
