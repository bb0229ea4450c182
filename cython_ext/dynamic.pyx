# cython: boundscheck=False, wraparound=False, cdivision=True
"""Convolution of each trace with its own time-varying wavelet, and its two transposes.

Wavelets are (traces, knots, lags), with lag zero in the middle. Knot i reaches the samples from
spans[i, 0] up to spans[i, 1], with the weights that begin row i of `weights`. Reflectivity may be
one row for all traces. Each function adds to its last argument.
"""

import numpy as np


cdef extern from "convolution.h" nogil:
    enum: CONVOLUTION_SLACK
    void convolve_float(const float *, Py_ssize_t, const float *, Py_ssize_t, Py_ssize_t,
                        const float *, float *, Py_ssize_t, float *)


cdef float[:, ::1] workspace(const Py_ssize_t[:, ::1] spans, const float[:, ::1] weights,
                             const float[:, :, ::1] wavelets, const float[:, ::1] reflectivity,
                             const float[:, ::1] data):
    """Check that the arrays fit one another, and return three rows of scratch."""
    cdef Py_ssize_t i
    if (spans.shape[1] != 2 or not spans.shape[0] == weights.shape[0] == wavelets.shape[1]
            or wavelets.shape[0] != data.shape[0] or wavelets.shape[2] % 2 != 1
            or reflectivity.shape[0] not in (1, data.shape[0])
            or reflectivity.shape[1] != data.shape[1]):
        raise ValueError("the arrays do not fit one another")
    for i in range(spans.shape[0]):
        if (not 0 <= spans[i, 0] <= spans[i, 1] <= data.shape[1]
                or spans[i, 1] - spans[i, 0] > weights.shape[1]):
            raise ValueError("a knot reaches beyond the traces or its weights")
    return np.empty((3, weights.shape[1] + 2 * wavelets.shape[2] + CONVOLUTION_SLACK), np.float32)


def add_data(const Py_ssize_t[:, ::1] spans, const float[:, ::1] weights,
             const float[:, :, ::1] wavelets, const float[:, ::1] reflectivity,
             float[:, ::1] data):
    """The convolution itself."""
    cdef float[:, ::1] work = workspace(spans, weights, wavelets, reflectivity, data)
    cdef Py_ssize_t j, i, start, taps = wavelets.shape[2]
    with nogil:
        for j in range(data.shape[0]):
            for i in range(spans.shape[0]):
                start = spans[i, 0]
                if start < spans[i, 1]:
                    convolve_float(&reflectivity[j % reflectivity.shape[0], 0], data.shape[1],
                                   &wavelets[j, i, 0], taps, start + taps // 2, &weights[i, 0],
                                   &data[j, start], spans[i, 1] - start, &work[0, 0])


def add_reflectivity(const Py_ssize_t[:, ::1] spans, const float[:, ::1] weights,
                     const float[:, :, ::1] wavelets, const float[:, ::1] data,
                     float[:, ::1] reflectivity):
    """Its transpose for fixed wavelets."""
    cdef float[:, ::1] work = workspace(spans, weights, wavelets, reflectivity, data)
    cdef Py_ssize_t j, i, k, start, count, low, high
    cdef Py_ssize_t taps = wavelets.shape[2], half = taps // 2
    cdef float *weighted = &work[1, 0]
    cdef float *mirrored = &work[2, 0]
    with nogil:
        for j in range(data.shape[0]):
            for i in range(spans.shape[0]):
                start = spans[i, 0]
                count = spans[i, 1] - start
                if count == 0:
                    continue
                for k in range(count):
                    weighted[k] = weights[i, k] * data[j, start + k]
                for k in range(taps):
                    mirrored[k] = wavelets[j, i, taps - 1 - k]
                low, high = max(0, start - half), min(data.shape[1], start + count + half)
                convolve_float(weighted, count, mirrored, taps, low + half - start, NULL,
                               &reflectivity[j % reflectivity.shape[0], low], high - low,
                               &work[0, 0])


def add_wavelets(const Py_ssize_t[:, ::1] spans, const float[:, ::1] weights,
                 const float[:, ::1] reflectivity, const float[:, ::1] data,
                 float[:, :, ::1] wavelets):
    """Its transpose for a fixed reflectivity."""
    cdef float[:, ::1] work = workspace(spans, weights, wavelets, reflectivity, data)
    cdef Py_ssize_t j, i, k, start, count, taps = wavelets.shape[2]
    cdef float *weighted = &work[1, 0]
    cdef float *mirrored = &work[2, 0]
    with nogil:
        for j in range(data.shape[0]):
            for i in range(spans.shape[0]):
                start = spans[i, 0]
                count = spans[i, 1] - start
                if count == 0:
                    continue
                # A correlation is a convolution whose filter is the data, backwards.
                for k in range(count):
                    weighted[count - 1 - k] = weights[i, k] * data[j, start + k]
                for k in range(taps):
                    mirrored[k] = 0
                convolve_float(&reflectivity[j % reflectivity.shape[0], 0], data.shape[1],
                               weighted, count, start + count - 1 - taps // 2, NULL, mirrored,
                               taps, &work[0, 0])
                for k in range(taps):
                    wavelets[j, i, k] += mirrored[taps - 1 - k]
