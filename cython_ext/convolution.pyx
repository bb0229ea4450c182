# cython: boundscheck=False, wraparound=False, cdivision=True
"""Convolution of many traces with short filters."""

from cython cimport floating
from libc.stdlib cimport free, malloc


cdef extern from "convolution.h" nogil:
    enum: CONVOLUTION_SLACK
    void convolve_float(const float *, Py_ssize_t, const float *, Py_ssize_t, Py_ssize_t,
                        const float *, float *, Py_ssize_t, float *)
    void convolve_double(const double *, Py_ssize_t, const double *, Py_ssize_t, Py_ssize_t,
                         const double *, double *, Py_ssize_t, double *)


def add_convolution(const floating[:, ::1] source, const floating[:, ::1] filters,
                    Py_ssize_t shift, const floating[::1] gain, floating[:, ::1] target,
                    Py_ssize_t start, Py_ssize_t stop):
    """target[i, t] += gain[t - start] * sum over k of filters[i, k] * source[i, t + shift - k].

    This is done for start <= t < stop. `filters` may be one row for all traces, and `gain` empty
    for no weighting. The source is zero beyond its ends.
    """
    cdef Py_ssize_t i, count = stop - start, taps = filters.shape[1]
    if (source.shape[0] != target.shape[0] or filters.shape[0] not in (1, source.shape[0])
            or taps < 1 or not 0 <= start <= stop <= target.shape[1]
            or gain.shape[0] not in (0, count)):
        raise ValueError("the arrays do not fit one another")
    cdef const floating *weights = &gain[0] if gain.shape[0] else NULL
    cdef floating *scratch = <floating *>malloc(
        sizeof(floating) * (count + taps + CONVOLUTION_SLACK))
    if not scratch:
        raise MemoryError
    with nogil:
        for i in range(source.shape[0]):
            if floating is float:
                convolve_float(&source[i, 0], source.shape[1], &filters[i % filters.shape[0], 0],
                               taps, shift + start, weights, &target[i, start], count, scratch)
            else:
                convolve_double(&source[i, 0], source.shape[1], &filters[i % filters.shape[0], 0],
                                taps, shift + start, weights, &target[i, start], count, scratch)
    free(scratch)
