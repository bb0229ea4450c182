/* The inner loops of smooth dynamic warping. All run along lag. */
#ifndef WWARP_PATHS_H
#define WWARP_PATHS_H

#include "simd.h"

#define DW_LANES 32

/* out[l] = sum over i of weight[i] * rows[offset[i] + l], where n is a multiple of DW_LANES.
 * The sums stay in registers, so that a term costs one load. */
INLINE void dw_combine_body(float *out, const float *rows, const Py_ssize_t *offset,
                            const float *weight, Py_ssize_t count, Py_ssize_t n)
{
    for (Py_ssize_t l = 0; l < n; l += DW_LANES) {
        float8 a = {0}, b = {0}, c = {0}, d = {0};
        for (Py_ssize_t i = 0; i < count; i++) {
            const float8 *row = (const float8 *)(rows + offset[i] + l);
            a += weight[i] * row[0];
            b += weight[i] * row[1];
            c += weight[i] * row[2];
            d += weight[i] * row[3];
        }
        float8 *sum = (float8 *)(out + l);
        sum[0] = a, sum[1] = b, sum[2] = c, sum[3] = d;
    }
}
DISPATCH(dw_combine,
         (float *out, const float *rows, const Py_ssize_t *offset, const float *weight,
          Py_ssize_t count, Py_ssize_t n),
         (out, rows, offset, weight, count, n))

/* out = max(out, x - cost) */
INLINE void dw_relax_body(float *restrict out, const float *restrict x, float cost, Py_ssize_t n)
{
    for (Py_ssize_t l = 0; l < n; l++) out[l] = MAXIMUM(x[l] - cost, out[l]);
}
DISPATCH(dw_relax, (float *out, const float *x, float cost, Py_ssize_t n), (out, x, cost, n))

/* out = max(out, x + y) */
INLINE void dw_join_body(float *restrict out, const float *x, const float *y, Py_ssize_t n)
{
    for (Py_ssize_t l = 0; l < n; l++) out[l] = MAXIMUM(x[l] + y[l], out[l]);
}
DISPATCH(dw_join, (float *out, const float *x, const float *y, Py_ssize_t n), (out, x, y, n))

/* out = x + y + z */
INLINE void dw_add_body(float *restrict out, const float *x, const float *y, const float *z,
                        Py_ssize_t n)
{
    for (Py_ssize_t l = 0; l < n; l++) out[l] = x[l] + y[l] + z[l];
}
DISPATCH(dw_add, (float *out, const float *x, const float *y, const float *z, Py_ssize_t n),
         (out, x, y, z, n))

#endif
