# cython: boundscheck=False, wraparound=False, cdivision=True
"""Levinson's recursion for symmetric Toeplitz systems."""

from libc.stdlib cimport calloc, free


def solve(const double[::1] column, const double[::1] side, double[::1] solution):
    """Fill `solution`. False if the matrix with this first column is not positive definite."""
    cdef Py_ssize_t n = column.shape[0], order, j
    if n < 1 or side.shape[0] != n or solution.shape[0] != n:
        raise ValueError("the arrays must share one positive length")
    cdef double *predictor = <double *>calloc(n, sizeof(double))
    if not predictor:
        raise MemoryError
    cdef double power = column[0], error, residual, reflection, early, late
    with nogil:
        predictor[0] = 1
        solution[0] = side[0] / power
        for order in range(1, n):
            if not power > 0:
                break
            error, residual = 0, side[order]
            for j in range(order):
                error += predictor[j] * column[order - j]
                residual -= solution[j] * column[order - j]
            reflection = -error / power
            for j in range(order // 2 + 1):
                early, late = predictor[j], predictor[order - j]
                predictor[j] = early + reflection * late
                predictor[order - j] = late + reflection * early
            power += reflection * error
            residual /= power
            solution[order] = 0
            for j in range(order + 1):
                solution[j] += residual * predictor[order - j]
    free(predictor)
    return power > 0
