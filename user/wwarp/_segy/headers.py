"""Trace and file headers as raw bytes, so that words we do not know survive a copy."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core import InputError
from .layout import FILE_HEADER_BYTES, TEXT_BYTES, TRACE_HEADER_BYTES, Endian, Kind

Bytes = NDArray[np.uint8]

# SEG-Y and SU agree on the first 180 bytes of a trace header and differ after them.
SHARED_BYTES = 180
_SHARED_WIDTHS = [4] * 7 + [2] * 4 + [4] * 8 + [2] * 2 + [4] * 4 + [2] * 46
_TRACE_WIDTHS: dict[Kind, list[int]] = {
    "segy": _SHARED_WIDTHS + [4] * 5 + [2, 2, 4] + [2] * 5 + [4, 2, 4, 2, 2] + [1] * 8,
    "su": _SHARED_WIDTHS + [4] * 7 + [2] * 16,
}
_FILE_WIDTHS = [1] * TEXT_BYTES + [4] * 3 + [2] * 24 + [1] * 242 + [2] * 2 + [1] * 94


def word_position(key: str) -> int:
    """The byte, counted from one as the standard does, of an SU keyword or a byte number."""
    import segyio

    known = {int(byte) for byte in segyio.tracefield.keys.values()}
    byte = int(key) if key.isdecimal() else getattr(segyio.su.words, key, None)
    if not isinstance(byte, int) or byte not in known:
        raise InputError(
            f"no trace header word is called {key!r}; give an SU keyword such as cdp, fldr or "
            "iline, or the byte at which a standard word starts, such as 189"
        )
    return byte


def put(headers: Bytes, position: int, code: str, endian: Endian, values: ArrayLike) -> None:
    """Set one word, of NumPy type `code`, in every row of `headers`."""
    words = np.empty((len(headers), 1), np.dtype(code).newbyteorder(endian))
    words[:, 0] = values
    headers[:, position : position + words.itemsize] = words.view(np.uint8)


def swap_trace_headers(headers: Bytes, kind: Kind) -> Bytes:
    return headers[:, _reversal(_TRACE_WIDTHS[kind], TRACE_HEADER_BYTES)]


def swap_file_header(header: Bytes) -> Bytes:
    """Reverse the binary words; any extended text headers that follow stay as they are."""
    order = np.arange(header.shape[1])
    order[:FILE_HEADER_BYTES] = _reversal(_FILE_WIDTHS, FILE_HEADER_BYTES)
    return header[:, order]


def _reversal(widths: list[int], total: int) -> NDArray[np.intp]:
    """The permutation of bytes that reverses each of a run of words."""
    ends = np.cumsum(widths)
    return np.asarray(np.repeat(2 * ends - widths - 1, widths) - np.arange(total), np.intp)
