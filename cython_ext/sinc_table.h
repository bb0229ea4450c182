/* Tables of a Kaiser-windowed sinc, widened by the local squeeze.
 *
 * Widths are tabulated 32 to the octave and positions 64 to a zero crossing. Weights are
 * interpolated in both, so they vary continuously with the warp.
 */
#ifndef WWARP_SINC_TABLE_H
#define WWARP_SINC_TABLE_H

#include <math.h>
#include "simd.h"

#define HALF_LENGTH 12 /* zero crossings on each side */
#define KAISER_BETA 6.7
#define PHASES 64
#define WIDTHS_PER_OCTAVE 32 /* the top five bits of a float's mantissa */
#define OCTAVES 6
#define MAX_WIDTH 63.99f
#define MAX_TAPS (2 * HALF_LENGTH << OCTAVES)
#define PROTOTYPE_STEPS 512
#define WIDTH_COUNT (OCTAVES * WIDTHS_PER_OCTAVE)

/* Between two neighbouring widths. Rows: [phase][narrow, wide][tap]. */
typedef struct {
    float *rows;
    int taps, phases;
} sinc_table;

/* Entry 0 serves stretching, where the width is exactly one. */
static sinc_table sinc_tables[WIDTH_COUNT + 1];
static double prototype[HALF_LENGTH * PROTOTYPE_STEPS + 1];
static int tables_built;

static double bessel_i0(double x)
{
    double term = 1, sum = 1;
    for (int k = 1; term > 1e-12 * sum; k++) {
        term *= x * x / (4.0 * k * k);
        sum += term;
    }
    return sum;
}

static void fill_prototype(void)
{
    double peak = bessel_i0(KAISER_BETA);
    prototype[0] = 1;
    for (int i = 1; i < HALF_LENGTH * PROTOTYPE_STEPS; i++) {
        double x = (double)i / PROTOTYPE_STEPS, r = x / HALF_LENGTH;
        double window = bessel_i0(KAISER_BETA * sqrt(1 - r * r)) / peak;
        /* Exact zeros, so that a shift by whole samples copies them. */
        prototype[i] = i % PROTOTYPE_STEPS ? sin(M_PI * x) / (M_PI * x) * window : 0;
    }
}

static float widened_sinc(double distance, double width)
{
    double position = fabs(distance) / width * PROTOTYPE_STEPS;
    if (position >= HALF_LENGTH * PROTOTYPE_STEPS) return 0;
    int i = (int)position;
    return (float)((prototype[i] + (position - i) * (prototype[i + 1] - prototype[i])) / width);
}

static double tabulated_width(int i)
{
    if (i < 0) return 1;
    return ldexp(1 + (double)(i % WIDTHS_PER_OCTAVE) / WIDTHS_PER_OCTAVE, i / WIDTHS_PER_OCTAVE);
}

static int fill_table(int index)
{
    double widths[2] = {tabulated_width(index - 1), tabulated_width(index)};
    int taps = 8 * (int)ceil(HALF_LENGTH * widths[1] / 4);
    int phases = (int)ceil(PHASES / widths[0]);
    float *row = aligned_alloc(32, sizeof(float) * 2 * taps * (phases + 2));
    if (!row) return -1;
    sinc_tables[index] = (sinc_table){row, taps, phases};
    /* One spare phase, because a fraction may round up to one. */
    for (int phase = 0; phase < phases + 2; phase++)
        for (int side = 0; side < 2; side++)
            for (int tap = 0; tap < taps; tap++)
                *row++ = widened_sinc(tap + 1 - taps / 2 - (double)phase / phases, widths[side]);
    return 0;
}

/* Build the tables up to a width, or return -1 for want of memory. Call with the GIL held. */
static int prepare_tables(double width)
{
    if (!tables_built) fill_prototype();
    for (; tables_built <= WIDTH_COUNT && tabulated_width(tables_built - 2) <= width;
         tables_built++)
        if (fill_table(tables_built)) return -1;
    return 0;
}

#endif
