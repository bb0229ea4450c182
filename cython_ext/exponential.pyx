# cython: boundscheck=False, wraparound=False, cdivision=True
"""Recursive two-sided exponential smoothing, and the gain that is built on it."""

from cython cimport floating
from libc.math cimport sqrt
from libc.stdlib cimport free, malloc

cdef double TINY = 1e-290


def smooth(floating[:, :, ::1] values, double decay):
    """Convolve the middle axis in place with weights decay^|k| that sum to one.

    Values are zero beyond the ends; 0 <= decay < 1.
    """
    cdef Py_ssize_t i, j, k, n = values.shape[1], width = values.shape[2]
    cdef floating old = <floating>decay, new = <floating>(1 - decay)
    # The forward pass would go on decaying past the end; its tail has this closed sum.
    cdef floating closing = <floating>(1 / (1 + decay))
    cdef floating *plane
    if n < 1 or width < 1:
        return
    with nogil:
        for i in range(values.shape[0]):
            plane = &values[i, 0, 0]
            for k in range(width):
                plane[k] *= new
            for k in range(width, n * width):
                plane[k] = new * plane[k] + old * plane[k - width]
            for k in range((n - 1) * width, n * width):
                plane[k] *= closing
            for j in range(n - 2, -1, -1):
                for k in range(j * width, (j + 1) * width):
                    plane[k] = new * plane[k] + old * plane[k + width]


def divide_by_rms(floating[:, ::1] traces, const unsigned char[:, ::1] live, double decay,
                  double least):
    """Divide each live sample by the RMS of the live ones about it, under the same weights.

    That mean square is kept above `least` times the trace's own. Dead samples must be zero.
    """
    cdef Py_ssize_t i, k, n = traces.shape[1]
    cdef double power, weight, total, value
    if live.shape[0] != traces.shape[0] or live.shape[1] != n:
        raise ValueError("the mask does not fit the traces")
    # The sums over earlier samples, and then over all.
    cdef double *powers = <double *>malloc(sizeof(double) * (2 * n + 1))
    if not powers:
        raise MemoryError
    cdef double *weights = powers + n
    with nogil:
        for i in range(traces.shape[0]):
            power = weight = total = 0
            for k in range(n):
                value = traces[i, k]
                total += value * value
                power, weight = decay * power + value * value, decay * weight + live[i, k]
                powers[k], weights[k] = power, weight
            power = weight = 0
            for k in range(n - 1, -1, -1):
                value = traces[i, k]
                powers[k] += decay * power
                weights[k] += decay * weight
                power, weight = decay * power + value * value, decay * weight + live[i, k]
            total = least * total / n
            for k in range(n):
                power = max(powers[k], total * weights[k]) + TINY
                traces[i, k] = <floating>(traces[i, k] * sqrt(weights[k] / power))
    free(powers)
