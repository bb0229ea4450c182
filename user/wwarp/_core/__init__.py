"""What every layer shares: sampling, errors, array checks and threads."""

from .arrays import Array, Mask, as_traces, live_samples, require_finite
from .errors import InputError, WwarpWarning, warn
from .sampling import MAX_SAMPLES, Sampling
from .threads import for_blocks, parallel_map, parallel_stream, set_threads, thread_count

__all__ = [
    "MAX_SAMPLES",
    "Array",
    "InputError",
    "Mask",
    "Sampling",
    "WwarpWarning",
    "as_traces",
    "for_blocks",
    "live_samples",
    "parallel_map",
    "parallel_stream",
    "require_finite",
    "set_threads",
    "thread_count",
    "warn",
]
