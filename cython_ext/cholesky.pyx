# cython: boundscheck=False, wraparound=False
"""Cholesky factorisation of dense matrices, and of bands stored as band[i, lag] = A[i, i + lag]."""


cdef extern from "cholesky.h" nogil:
    void factor(double *, Py_ssize_t, Py_ssize_t, Py_ssize_t, int *)
    void substitute(const double *, Py_ssize_t, Py_ssize_t, Py_ssize_t, double *)


cdef Py_ssize_t row_stride(const double[:, ::1] matrix, bint banded) except -1:
    if matrix.shape[0] < 1 or matrix.shape[1] < 1:
        raise ValueError("the matrix is empty")
    if not banded and matrix.shape[0] != matrix.shape[1]:
        raise ValueError("a dense matrix must be square")
    return matrix.shape[1] - banded


def factorise(double[:, ::1] matrix, bint banded):
    """Replace the upper triangle by its factor. False if it is not positive definite."""
    cdef Py_ssize_t stride = row_stride(matrix, banded)
    cdef int definite
    with nogil:
        factor(&matrix[0, 0], matrix.shape[0], stride, matrix.shape[1] - 1, &definite)
    return definite != 0


def solve(const double[:, ::1] upper, bint banded, double[:, ::1] sides):
    """Replace each row of `sides` by the solution for it."""
    cdef Py_ssize_t i, stride = row_stride(upper, banded)
    if sides.shape[1] != upper.shape[0]:
        raise ValueError("the right-hand sides do not fit the matrix")
    with nogil:
        for i in range(sides.shape[0]):
            substitute(&upper[0, 0], upper.shape[0], stride, upper.shape[1] - 1, &sides[i, 0])
