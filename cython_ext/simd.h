/* Portable vectors, and the choice of instruction set at run time.
 *
 * A kernel is written once, as `INLINE void NAME_body(...)` on GCC/Clang vector types.
 * DISPATCH compiles it for the baseline and, on x86-64, again for AVX2 with FMA, and defines
 * NAME() to call the better one. WWARP_NO_AVX=1 forces the baseline, so both can be tested.
 */
#ifndef WWARP_SIMD_H
#define WWARP_SIMD_H

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))

/* Element alignment only, so that these can be read from anywhere in a trace. */
typedef float float8 __attribute__((vector_size(32), aligned(4), may_alias));
typedef float float4 __attribute__((vector_size(16), aligned(4), may_alias));
typedef double double4 __attribute__((vector_size(32), aligned(8), may_alias));

#define MINIMUM(a, b) ((a) < (b) ? (a) : (b))
#define MAXIMUM(a, b) ((a) > (b) ? (a) : (b))

INLINE float lane_sum(const float8 *lanes)
{
    float4 half = ((const float4 *)lanes)[0] + ((const float4 *)lanes)[1];
    return (half[0] + half[2]) + (half[1] + half[3]);
}

#if defined(__x86_64__)
static int avx2_usable;

__attribute__((constructor)) static void detect_avx2(void)
{
    __builtin_cpu_init();
    avx2_usable = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")
                  && !getenv("WWARP_NO_AVX");
}

#define DISPATCH(name, parameters, arguments)                                                 \
    __attribute__((target("avx2,fma"))) static void name##_avx2 parameters                    \
    {                                                                                         \
        name##_body arguments;                                                                \
    }                                                                                         \
    static inline void name parameters                                                        \
    {                                                                                         \
        if (avx2_usable) name##_avx2 arguments;                                               \
        else name##_body arguments;                                                           \
    }
#else
#define DISPATCH(name, parameters, arguments)                                                 \
    static inline void name parameters { name##_body arguments; }
#endif

#endif
