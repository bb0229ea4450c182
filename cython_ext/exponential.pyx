# cython: boundscheck=False, wraparound=False, cdivision=True
"""Recursive two-sided exponential smoothing."""

from cython cimport floating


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
