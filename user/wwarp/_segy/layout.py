"""Tell SEG-Y from SU, and big-endian from little-endian, by a file's contents alone."""

import os
import stat
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO, Literal

import numpy as np

from .._core import InputError

Kind = Literal["segy", "su"]
Endian = Literal["big", "little"]

TEXT_BYTES = 3200
FILE_HEADER_BYTES = 3600
TRACE_HEADER_BYTES = 240
IBM, IEEE = 1, 5
# Bytes per sample of every SEG-Y format code that segyio decodes.
SAMPLE_BYTES = {IBM: 4, 2: 4, 3: 2, IEEE: 4, 6: 8, 8: 1, 9: 8, 10: 4, 11: 2, 12: 8, 16: 1}
# Positions of two-byte words, counted from zero: in the file, and in a trace header.
FILE_INTERVAL, FILE_SAMPLES, FILE_FORMAT = 3216, 3220, 3224
FILE_REVISION, FILE_FIXED_LENGTH, FILE_EXTRA_TEXTS = 3500, 3502, 3504
TRACE_SAMPLES, TRACE_INTERVAL = 114, 116


@dataclass(frozen=True)
class Layout:
    """Where the traces of a file lie and how their samples are coded."""

    kind: Kind
    endian: Endian
    code: int
    samples: int
    start: int
    size: int

    @property
    def trace_bytes(self) -> int:
        return TRACE_HEADER_BYTES + self.samples * SAMPLE_BYTES[self.code]

    @property
    def count(self) -> int:
        return max(0, self.size - self.start) // self.trace_bytes

    @property
    def whole(self) -> bool:
        return self.count > 0 and (self.size - self.start) % self.trace_bytes == 0


def find_layout(path: Path, kind: Kind | None = None, endian: Endian | None = None) -> Layout:
    """Try each format and byte order not ruled out, and keep the one that fits the file."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(f"{path} is not a regular file; save the traces to a file first")
        with path.open("rb") as file:
            return _best_layout(file, path, kind, endian)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the name") from None


def word(file: BinaryIO, position: int, endian: Endian) -> int:
    """The unsigned two-byte word at a position; zero beyond the end of the file."""
    file.seek(position)
    return int.from_bytes(file.read(2), endian)


def _best_layout(file: BinaryIO, path: Path, kind: Kind | None, endian: Endian | None) -> Layout:
    size = os.fstat(file.fileno()).st_size
    orders: tuple[Endian, ...] = (endian,) if endian else ("big", "little")
    segy = [guess for order in orders if kind != "su" and (guess := _as_segy(file, size, order))]
    su = [guess for order in orders if kind != "segy" and (guess := _as_su(file, size, order))]
    if whole := [guess for guess in segy if guess.whole]:
        return whole[0]
    if whole := [guess for guess in su if guess.whole]:
        return min(whole, key=lambda guess: _wildness(file, guess))
    if any(replace(guess, start=FILE_HEADER_BYTES).whole for guess in segy):
        raise InputError(
            f"{path} claims extended text headers that it lacks; zero its bytes 3505 and 3506"
        )
    for guess in [guess for guess in su if guess.count > 1] + segy:
        name = "SEG-Y" if guess.kind == "segy" else "SU"
        raise InputError(
            f"{path} is cut short or its traces vary in length: as {name} with {guess.samples} "
            f"samples a trace it ends inside trace {guess.count + 1}; copy or export it again"
        )
    wanted = {None: "SEG-Y or SU", "segy": "SEG-Y", "su": "SU"}[kind]
    order = f"{endian}-endian " if endian else ""
    raise InputError(
        f"{path} ({size} bytes) is not a whole {order}{wanted} file: its headers give no "
        "sample format and trace length that fit its size; check the file"
    )


def _as_segy(file: BinaryIO, size: int, endian: Endian) -> Layout | None:
    code, samples = word(file, FILE_FORMAT, endian), word(file, FILE_SAMPLES, endian)
    if size < FILE_HEADER_BYTES or code not in SAMPLE_BYTES or samples == 0:
        return None
    start = FILE_HEADER_BYTES + TEXT_BYTES * word(file, FILE_EXTRA_TEXTS, endian)
    return Layout("segy", endian, code, samples, start, size)


def _as_su(file: BinaryIO, size: int, endian: Endian) -> Layout | None:
    """SU has no signature, but every trace repeats the number of samples."""
    samples = word(file, TRACE_SAMPLES, endian)
    guess = Layout("su", endian, IEEE, samples, 0, size)
    if samples == 0 or guess.count == 0:
        return None
    others = {min(1, guess.count - 1), guess.count - 1}
    lengths = {word(file, k * guess.trace_bytes + TRACE_SAMPLES, endian) for k in others}
    return guess if lengths == {samples} else None


def _wildness(file: BinaryIO, guess: Layout) -> tuple[float, bool]:
    """Settle a length such as 257 or 1028 that reads alike both ways round.

    Floats read in the wrong order have wild exponents; failing that, intervals are round numbers.
    """
    exponents = []
    for trace in np.unique(np.linspace(0, guess.count - 1, 9).astype(int)):
        file.seek(int(trace) * guess.trace_bytes + TRACE_HEADER_BYTES)
        bits = np.frombuffer(
            file.read(4 * guess.samples), np.dtype("u4").newbyteorder(guess.endian)
        )
        exponents.append((bits[bits != 0] >> 23 & 0xFF).astype(float))
    found = np.concatenate(exponents)
    spread = float(found.std() + 0.1 * np.abs(found - 127).mean()) if found.size else 0.0
    return spread, word(file, TRACE_INTERVAL, guess.endian) % 125 != 0
