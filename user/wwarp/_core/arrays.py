"""Array types, and the checks that every method makes on its traces."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Array = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]


def require_finite(traces: Array, name: str) -> None:
    """Refuse NaN and Inf, naming the first trace that holds one."""
    finite = np.isfinite(traces)
    if not finite.all():
        trace, sample = divmod(int(finite.argmin()), traces.shape[-1])
        raise InputError(
            f"NaN or Inf at sample {sample + 1} of {name}; zero or remove that trace", trace
        )


def as_traces(values: ArrayLike, name: str, n: int | None = None) -> Array:
    """Contiguous, finite traces of `n` samples: float64 if given so, else float32."""
    given = np.asarray(values)
    if given.dtype.kind not in "fiub":
        raise InputError(f"{name} is not real numbers; take the real part or convert it")
    if given.ndim == 0 or given.size == 0:
        raise InputError(f"{name} holds no trace; give an array with time on its last axis")
    if n is not None and given.shape[-1] != n:
        raise InputError(
            f"{name} has {given.shape[-1]} samples a trace where {n} are expected; "
            "check its sampling, and that time is the last axis"
        )
    precision: Any = np.float64 if given.itemsize >= 8 else np.float32
    traces: Array = np.ascontiguousarray(given, precision)
    require_finite(traces, name)
    return traces


def live_samples(traces: Array) -> Mask:
    """False on dead traces and in the mutes: the exact zeros that begin and end each trace."""
    if traces[..., 0].all() and traces[..., -1].all():
        return np.ones(traces.shape, bool)
    nonzero = traces != 0
    first = nonzero.argmax(-1)[..., None].astype(np.int32)
    end = traces.shape[-1] - nonzero[..., ::-1].argmax(-1)[..., None].astype(np.int32)
    index = np.arange(traces.shape[-1], dtype=np.int32)
    return np.asarray((index >= first) & (index < end) & nonzero.any(-1, keepdims=True))
