/* Cholesky factorisation A = U'U, in place, for dense and banded matrices alike.
 *
 * Element (i, j) of the upper triangle is a[i * stride + j], for j up to i + reach. A dense matrix
 * has stride n; a band stored as rows of reach + 1 values has stride reach.
 */
#ifndef WWARP_CHOLESKY_H
#define WWARP_CHOLESKY_H

#include <math.h>
#include "simd.h"

INLINE void subtract_multiple(double *restrict y, const double *restrict x, double factor,
                              ptrdiff_t n)
{
    for (ptrdiff_t j = 0; j < n; j++) y[j] -= factor * x[j];
}

INLINE double dot(const double *x, const double *y, ptrdiff_t n)
{
    double4 sums = {0};
    ptrdiff_t j = 0;
    for (; j + 4 <= n; j += 4) sums += *(const double4 *)(x + j) * *(const double4 *)(y + j);
    double sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    for (; j < n; j++) sum += x[j] * y[j];
    return sum;
}

/* Take rows k to k + 3 out of row i in one pass; in a band each reaches one column further. */
INLINE void subtract_four_rows(double *restrict row, const double *above, ptrdiff_t stride,
                               ptrdiff_t shared, ptrdiff_t most)
{
    const double *p = above, *q = p + stride, *r = q + stride, *s = r + stride;
    for (ptrdiff_t j = 0; j < shared; j++)
        row[j] -= (p[0] * p[j] + q[0] * q[j]) + (r[0] * r[j] + s[0] * s[j]);
    if (shared < most) row[shared] -= q[0] * q[shared] + r[0] * r[shared] + s[0] * s[shared];
    if (shared + 1 < most) row[shared + 1] -= r[0] * r[shared + 1] + s[0] * s[shared + 1];
    if (shared + 2 < most) row[shared + 2] -= s[0] * s[shared + 2];
}

INLINE void factor_body(double *a, ptrdiff_t n, ptrdiff_t stride, ptrdiff_t reach, int *definite)
{
    *definite = 0;
    for (ptrdiff_t i = 0; i < n; i++) {
        double *row = a + i * stride + i;
        ptrdiff_t k = MAXIMUM(0, i - reach);
        for (; k + 4 <= i; k += 4)
            subtract_four_rows(row, a + k * stride + i, stride, MINIMUM(n, k + reach + 1) - i,
                               n - i);
        for (; k < i; k++)
            subtract_multiple(row, a + k * stride + i, a[k * stride + i],
                              MINIMUM(n, k + reach + 1) - i);
        if (!(row[0] > 0 && row[0] < INFINITY)) return;
        double scale = 1 / sqrt(row[0]);
        for (ptrdiff_t j = 0; j < MINIMUM(n - i, reach + 1); j++) row[j] *= scale;
    }
    *definite = 1;
}

INLINE void substitute_body(const double *u, ptrdiff_t n, ptrdiff_t stride, ptrdiff_t reach,
                            double *x)
{
    for (ptrdiff_t i = 0; i < n; i++) {
        const double *row = u + i * stride + i;
        x[i] /= row[0];
        subtract_multiple(x + i + 1, row + 1, x[i], MINIMUM(n - 1 - i, reach));
    }
    for (ptrdiff_t i = n - 1; i >= 0; i--) {
        const double *row = u + i * stride + i;
        x[i] = (x[i] - dot(x + i + 1, row + 1, MINIMUM(n - 1 - i, reach))) / row[0];
    }
}

DISPATCH(factor, (double *a, ptrdiff_t n, ptrdiff_t stride, ptrdiff_t reach, int *definite),
         (a, n, stride, reach, definite))
DISPATCH(substitute, (const double *u, ptrdiff_t n, ptrdiff_t stride, ptrdiff_t reach, double *x),
         (u, n, stride, reach, x))

#endif
