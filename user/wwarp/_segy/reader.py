"""Read SEG-Y and SU through segyio, whole or in blocks."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .._core import InputError, Sampling, warn
from .headers import Bytes, word_position
from .layout import (
    FILE_INTERVAL,
    TRACE_HEADER_BYTES,
    TRACE_INTERVAL,
    Endian,
    Kind,
    find_layout,
    word,
)

BLOCK_BYTES = 4 << 20
_TIME_SCALAR = 215
_WORDS_PER_READ = 1 << 16


@dataclass(frozen=True)
class SegyData:
    """The traces of a SEG-Y or SU file.

    Attributes
    ----------
    traces : ndarray of float32, shape (traces, samples)
    time : Sampling
        The time axis, in seconds.
    offsets : ndarray of float32, shape (traces,)
        The offset word of each trace header, in the file's own unit.
    """

    traces: NDArray[np.float32]
    time: Sampling
    offsets: NDArray[np.float32]


class Tape:
    """An open SEG-Y or SU file, from which ranges of traces and header words are read."""

    def __init__(self, path: Path, kind: Kind | None = None, endian: Endian | None = None) -> None:
        import segyio

        self.path = path
        self.layout = find_layout(path, kind, endian)
        self.count = self.layout.count
        self.block = max(1, BLOCK_BYTES // self.layout.trace_bytes)
        opener = segyio.su.open if self.layout.kind == "su" else segyio.open
        try:
            self._traces = opener(str(path), ignore_geometry=True, endian=self.layout.endian)
        except (OSError, RuntimeError, ValueError, IndexError) as error:
            raise InputError(f"cannot read {path}: {error}; export it again") from None
        self._raw = path.open("rb")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._traces.close()
        self._raw.close()

    def time(self, interval: float | None = None, first: float | None = None) -> Sampling:
        """The time axis in seconds, from the headers wherever it is not given."""
        interval = self._interval() if interval is None else interval
        if not interval > 0:
            raise InputError(f"{self.path} has no positive sample interval; give d1= in seconds")
        return Sampling(self.layout.samples, interval, self._delay() if first is None else first)

    def read(self, start: int, stop: int) -> NDArray[np.float32]:
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                traces = np.asarray(self._traces.trace.raw[start:stop], np.float32)
        except (OSError, RuntimeError):
            raise InputError(
                f"{self.path} fails at trace {start + 1} or later; copy it again"
            ) from None
        finite = np.isfinite(traces).all(axis=1)
        if not finite.all():
            trace = start + int(finite.argmin())
            raise InputError(f"NaN or Inf in {self.path}; zero or remove that trace", trace)
        return traces

    def words(self, key: str, start: int, stop: int) -> NDArray[np.int64]:
        """One header word of a range of traces."""
        return np.asarray(self._traces.attributes(word_position(key))[start:stop], np.int64)

    def runs(self, key: str) -> list[int]:
        """The number of traces in each run that shares a value of a header word."""
        starts = [0]
        for start in range(0, self.count, _WORDS_PER_READ):
            values = self.words(key, start, start + _WORDS_PER_READ + 1)
            starts.extend(start + 1 + np.flatnonzero(np.diff(values)))
        return [int(length) for length in np.diff([*starts, self.count])]

    def file_header(self) -> Bytes:
        """Everything before the first trace, as one row."""
        self._raw.seek(0)
        return np.frombuffer(self._raw.read(self.layout.start), np.uint8)[None].copy()

    def trace_headers(self, start: int, stop: int) -> Bytes:
        step, origin = self.layout.trace_bytes, self.layout.start
        rows = bytearray().join(
            os.pread(self._raw.fileno(), TRACE_HEADER_BYTES, origin + trace * step)
            for trace in range(start, stop)
        )
        return np.frombuffer(rows, np.uint8).reshape(stop - start, TRACE_HEADER_BYTES)

    def _interval(self) -> float:
        layout = self.layout
        of_trace = word(self._raw, layout.start + TRACE_INTERVAL, layout.endian)
        of_file = word(self._raw, FILE_INTERVAL, layout.endian) if layout.kind == "segy" else 0
        if of_file and of_trace and of_file != of_trace:
            warn(
                f"{self.path} gives sample intervals of {of_file} and {of_trace} microseconds; "
                f"taking {of_file}, so give d1= if that is wrong"
            )
        return (of_file or of_trace) / 1e6

    def _delay(self) -> float:
        stride = max(1, self.count // 1000)
        delays = self._traces.attributes(word_position("delrt"))[::stride]
        if np.ptp(delays) > 0:
            warn(f"traces of {self.path} start at different times; all are given that of the first")
        scalar = int(self.words(str(_TIME_SCALAR), 0, 1)[0]) if self.layout.kind == "segy" else 0
        # Before revision 1 these bytes were free, so only the standard's powers of ten count.
        factor = (
            abs(scalar) ** np.sign(float(scalar)) if abs(scalar) in (10, 100, 1000, 10000) else 1
        )
        return float(int(delays[0]) * factor / 1e3)


def read_segy(
    path: str | os.PathLike[str],
    *,
    format: Kind | None = None,
    endian: Endian | None = None,
    d1: float | None = None,
) -> SegyData:
    """Read every trace of a SEG-Y or Seismic Unix file.

    Parameters
    ----------
    path : str or path
    format : {"segy", "su"}, optional
    endian : {"big", "little"}, optional
        Both are found from the contents, whatever the name of the file.
    d1 : float, optional
        Sample interval in seconds, for a file whose headers lack it or have it wrong.

    Returns
    -------
    SegyData
        Traces as float32, their time axis and their offsets.

    Notes
    -----
    Samples may be IBM or IEEE floats or integers. A file that is cut short, has traces of several
    lengths or holds NaN raises `InputError`. The result is held in memory; `sfwwsegy` streams.
    """
    with Tape(Path(path), format, endian) as tape:
        offsets = tape.words("offset", 0, tape.count).astype(np.float32)
        return SegyData(tape.read(0, tape.count), tape.time(d1), offsets)
