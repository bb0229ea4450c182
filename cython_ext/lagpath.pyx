# cython: boundscheck=False, wraparound=False, cdivision=True
"""The best path through a table of scores, which may also stay out of the table."""

import numpy as np


def best_paths(const float[:, :, ::1] scores, const float[:, ::1] idle, float move, float switch):
    """For each trace, the lag at each knot that maximises the total score, or -1 for none.

    `scores` is (traces, knots, lags). A knot without a lag earns `idle` instead. Changing lag costs
    `move` a sample, and taking up or giving up a lag costs `switch`. Paths start without one.
    """
    cdef Py_ssize_t traces = scores.shape[0], knots = scores.shape[1], lags = scores.shape[2]
    if idle.shape[0] != traces or idle.shape[1] != knots or knots < 1 or lags < 1:
        raise ValueError("the arrays do not fit one another")
    result = np.empty((traces, knots), np.intp)
    cdef Py_ssize_t[:, ::1] paths = result
    cdef int[:, ::1] origins = np.empty((knots, lags + 1), np.intc)
    cdef double[::1] totals = np.empty(lags + 1)
    cdef Py_ssize_t j, i, k
    with nogil:
        for j in range(traces):
            totals[:lags] = -switch
            totals[lags] = 0
            for i in range(knots):
                advance(&totals[0], &origins[i, 0], lags, move, switch)
                for k in range(lags):
                    totals[k] += scores[j, i, k]
                totals[lags] += idle[j, i]
            k = largest(&totals[0], lags + 1)
            for i in range(knots - 1, -1, -1):
                paths[j, i] = k if k < lags else -1
                k = origins[i, k]
    return result


cdef inline Py_ssize_t largest(const double *values, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t k, best = n - 1
    for k in range(n - 1):
        if values[k] > values[best]:
            best = k
    return best


cdef inline void advance(double *totals, int *origins, Py_ssize_t lags, double move,
                         double switch) noexcept nogil:
    """Replace each total by the best way into its state; the last state is the one without a lag.

    The cost of moving is linear, so one sweep each way finds it.
    """
    cdef Py_ssize_t k, best = largest(totals, lags)
    cdef double leaving = totals[best] - switch, entering = totals[lags] - switch
    for k in range(lags + 1):
        origins[k] = <int>k
    if leaving > totals[lags]:
        totals[lags], origins[lags] = leaving, <int>best
    for k in range(lags):
        if entering > totals[k]:
            totals[k], origins[k] = entering, <int>lags
        if k > 0 and totals[k - 1] - move > totals[k]:
            totals[k], origins[k] = totals[k - 1] - move, origins[k - 1]
    for k in range(lags - 2, -1, -1):
        if totals[k + 1] - move > totals[k]:
            totals[k], origins[k] = totals[k + 1] - move, origins[k + 1]
