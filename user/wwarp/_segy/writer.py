"""Write SEG-Y and SU in blocks.

Records are laid out here because segyio creates no SU files, and copies only the header words
that it has names for.
"""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core import Array, InputError, Sampling, as_traces, require_finite, warn
from . import layout as at
from .headers import SHARED_BYTES, Bytes, put, swap_file_header, swap_trace_headers
from .layout import Endian, Kind
from .reader import Tape

Floats = Literal["ibm", "ieee"]
Block = tuple[Array, Array | None]

_LARGEST_WORD = 32767  # many readers take two-byte words as signed
_SEQUENCE, _FILE_SEQUENCE, _TRACE_KIND, _OFFSET, _DELAY, _TIME_SCALAR = 0, 4, 28, 36, 108, 214
_SUFFIXES: dict[str, Kind] = {".su": "su", ".sgy": "segy", ".segy": "segy"}


@dataclass(frozen=True)
class Style:
    """How a file is to be written."""

    kind: Kind
    endian: Endian
    floats: Floats


def choose_style(
    path: Path, like: Tape | None, kind: Kind | None, endian: Endian | None, floats: Floats | None
) -> Style:
    """Fill in what is not given from the file's suffix, then the template, then custom."""
    kind = kind or _SUFFIXES.get(path.suffix.lower()) or (like.layout.kind if like else "segy")
    model = like.layout if like and like.layout.kind == kind else None
    endian = endian or (model.endian if model else "big" if kind == "segy" else "little")
    floats = floats or ("ibm" if model and model.code == at.IBM else "ieee")
    if (
        kind not in ("segy", "su")
        or endian not in ("big", "little")
        or floats not in ("ibm", "ieee")
    ):
        raise InputError("format is segy or su, endian is big or little, and floats is ibm or ieee")
    if kind == "su" and floats == "ibm":
        raise InputError("SU files hold IEEE floats only; drop floats=ibm or write SEG-Y")
    return Style(kind, endian, floats)


def write_blocks(
    file: BinaryIO,
    blocks: Iterable[Block],
    count: int,
    time: Sampling,
    style: Style,
    like: Tape | None,
) -> None:
    """Write `count` traces that come as blocks of (traces, offsets or None)."""
    if like and like.count != count:
        raise InputError(
            f"{like.path} has {like.count} traces and the data have {count}; "
            "like= needs one header for each trace"
        )
    interval, delay = _time_words(time)
    if style.kind == "segy":
        file.write(_file_header(time.n, interval, style, like).tobytes())
    start = 0
    for traces, offsets in blocks:
        headers = _trace_headers(start, start + len(traces), style, like)
        put(headers, at.TRACE_SAMPLES, "u2", style.endian, time.n)
        put(headers, at.TRACE_INTERVAL, "u2", style.endian, interval)
        _put_delay(headers, delay, style)
        if offsets is not None:
            put(headers, _OFFSET, "i4", style.endian, _whole_offsets(offsets))
        file.write(np.hstack([headers, _encode(traces, style)]).tobytes())
        start += len(traces)


def write_segy(
    path: str | os.PathLike[str],
    traces: ArrayLike,
    time: Sampling,
    *,
    like: str | os.PathLike[str] | None = None,
    offsets: ArrayLike | None = None,
    format: Kind | None = None,
    endian: Endian | None = None,
    floats: Floats | None = None,
) -> None:
    """Write traces as a SEG-Y or Seismic Unix file.

    Parameters
    ----------
    path : str or path
    traces : array_like, shape (..., samples)
    time : Sampling
        The time axis, in seconds.
    like : str or path, optional
        A SEG-Y or SU file with as many traces, whose headers are copied. Only the words that
        give the time axis and the sample format change, so the two may differ in length.
    offsets : array_like, optional
        One for each trace, rounded to the whole numbers that headers hold.
    format : {"segy", "su"}, optional
        By default from the suffix of `path`, else that of `like`, else SEG-Y.
    endian : {"big", "little"}, optional
        By default that of `like`, else big for SEG-Y and little for SU.
    floats : {"ibm", "ieee"}, optional
        By default that of `like`, else IEEE.

    Notes
    -----
    IEEE samples are exact; IBM samples are rounded to a relative error of at most 2**-21.
    The file appears under its name only when it is complete.
    """
    with np.errstate(over="ignore"):
        data = as_traces(traces, "the data", time.n).reshape(-1, time.n).astype(np.float32)
    require_finite(data, "the data in single precision")
    distances = None if offsets is None else np.asarray(offsets, np.float32).ravel()
    if distances is not None and len(distances) != len(data):
        raise InputError(f"{len(distances)} offsets for {len(data)} traces; give one for each")
    with ExitStack() as stack:
        template = stack.enter_context(Tape(Path(like))) if like else None
        style = choose_style(Path(path), template, format, endian, floats)
        file = stack.enter_context(replacing(Path(path)))
        write_blocks(file, [(data, distances)], len(data), time, style, template)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the name `path` once it is complete, and vanishes otherwise."""
    final = path.resolve()
    if path.exists() and not final.is_file():
        raise InputError(f"{path} is not a regular file; name a file to write")
    partial = final.with_name(f".{final.name[:200]}.{os.urandom(4).hex()}.part")
    try:
        file = partial.open("xb")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; check the folder") from None
    try:
        with file:
            yield file
        partial.replace(final)
    finally:
        partial.unlink(missing_ok=True)


def _time_words(time: Sampling) -> tuple[int, int]:
    """The sample interval in microseconds and the delay in milliseconds."""
    interval, delay = round(time.d * 1e6), round(time.o * 1e3)
    if time.n > _LARGEST_WORD:
        raise InputError(
            f"{time.n} samples exceed the {_LARGEST_WORD} of a header; window the data"
        )
    if not 1 <= interval <= _LARGEST_WORD or abs(delay) > _LARGEST_WORD:
        raise InputError(
            f"d1={time.d:g} and o1={time.o:g} do not fit a header, which holds intervals up to "
            "0.032767 s and delays up to 32.767 s; give times in seconds"
        )
    if abs(interval / 1e6 - time.d) * time.n + abs(delay / 1e3 - time.o) > 0.01 * time.d:
        warn(f"headers hold whole numbers: d1 becomes {interval / 1e6:g} and o1 {delay / 1e3:g}")
    return interval, delay


def _put_delay(headers: Bytes, delay: int, style: Style) -> None:
    put(headers, _DELAY, "i2", style.endian, delay)
    if style.kind == "segy":
        scalars = headers[:, _TIME_SCALAR : _TIME_SCALAR + 2]
        values = scalars.copy().view(np.dtype("i2").newbyteorder(style.endian))[:, 0]
        scalars[np.isin(np.abs(values), (10, 100, 1000, 10000)) & (delay != 0)] = 0


def _file_header(samples: int, interval: int, style: Style, like: Tape | None) -> Bytes:
    if like and like.layout.kind == "segy":
        header = like.file_header()
        header = header if like.layout.endian == style.endian else swap_file_header(header)
    else:
        cards = {1: "WRITTEN BY WWARP", 39: "SEG Y REV1", 40: "END TEXTUAL HEADER"}
        text = "".join(f"C{k:2d} {cards.get(k, '')}".ljust(80) for k in range(1, 41))
        raw = bytearray(text.encode("cp037").ljust(at.FILE_HEADER_BYTES, b"\0"))
        header = np.frombuffer(raw, np.uint8)[None]
        header[0, at.FILE_REVISION] = 1
        put(header, at.FILE_FIXED_LENGTH, "u2", style.endian, 1)
    put(header, at.FILE_INTERVAL, "u2", style.endian, interval)
    put(header, at.FILE_SAMPLES, "u2", style.endian, samples)
    put(header, at.FILE_FORMAT, "u2", style.endian, at.IBM if style.floats == "ibm" else at.IEEE)
    return header


def _trace_headers(start: int, stop: int, style: Style, like: Tape | None) -> Bytes:
    if like:
        headers = like.trace_headers(start, stop)
        if like.layout.kind != style.kind:
            headers[:, SHARED_BYTES:] = 0
        same_order = like.layout.endian == style.endian
        return headers if same_order else swap_trace_headers(headers, style.kind)
    headers = np.zeros((stop - start, at.TRACE_HEADER_BYTES), np.uint8)
    for position in (_SEQUENCE, _FILE_SEQUENCE):
        put(headers, position, "i4", style.endian, np.arange(start, stop) + 1)
    put(headers, _TRACE_KIND, "i2", style.endian, 1)
    return headers


def _whole_offsets(offsets: Array) -> Array:
    if not (np.abs(offsets) < 2**31).all():
        raise InputError("an offset is NaN or too large for a header; check offset=")
    return np.rint(offsets)


def _encode(traces: Array, style: Style) -> Bytes:
    bits = _ibm_bits(traces) if style.floats == "ibm" else np.ascontiguousarray(traces).view("u4")
    return bits.astype(np.dtype("u4").newbyteorder(style.endian), order="C").view(np.uint8)


def _ibm_bits(values: Array) -> NDArray[np.uint32]:
    """IBM floats: a sign, a power of 16 in excess 64, and a 24-bit fraction."""
    fraction, power = np.frexp(np.abs(values))
    hex_power = -(-power // 4)
    # Rounding happens only when the fraction is shifted down, so it cannot carry out of 24 bits.
    digits = np.rint(np.ldexp(fraction, 24 + power - 4 * hex_power)).astype(np.uint32)
    top = (hex_power + 64 + 128 * np.signbit(values)).astype(np.uint32)
    return np.where(values == 0, np.uint32(0), top << 24 | digits)
