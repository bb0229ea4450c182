# cython: boundscheck=False, wraparound=False, cdivision=True
"""Dynamic programming for smooth dynamic warping.

A path is one lag at each knot, joined by straight segments. Lags are sheared by the least
allowed slope, so that a segment always steps forward by 0 to ``nslope - 1`` lags. Every inner
loop runs along lag, where memory is contiguous, and is vectorised.
"""
import numpy as np


cdef extern from "paths.h" nogil:
    enum: DW_LANES
    void dw_combine(float*, const float*, const Py_ssize_t*, const float*, Py_ssize_t,
                    Py_ssize_t)
    void dw_relax(float*, const float*, float, Py_ssize_t)
    void dw_join(float*, const float*, const float*, Py_ssize_t)
    void dw_add(float*, const float*, const float*, const float*, Py_ssize_t)

cdef float NEVER = -1e30
FORBIDDEN = NEVER


cdef inline Py_ssize_t whole(Py_ssize_t n) noexcept nogil:
    return (n + DW_LANES - 1) // DW_LANES * DW_LANES


cdef inline void fill(float* out, float value, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t l
    for l in range(n):
        out[l] = value


cdef void bend(float[:, ::1] state, Py_ssize_t first, Py_ssize_t n, float up,
               float down) noexcept nogil:
    """Let each slope take over from any other, at a cost for each step up or down to it."""
    cdef Py_ssize_t d, nslope = state.shape[0]
    for d in range(1, nslope):
        dw_relax(&state[d, first], &state[d - 1, first], up, n)
    for d in range(nslope - 2, -1, -1):
        dw_relax(&state[d, first], &state[d + 1, first], down, n)


cdef class Search:
    """The geometry of a search, with work space for one thread.

    ``span`` samples lie between knots. Lag ``l`` at knot ``k`` means sample ``l + k * least`` of
    the second image. ``rise`` and ``fall`` are the costs of a step one lag longer, or
    shorter, than that of the segment before.
    """

    cdef Py_ssize_t nknot, nlag, span, least, nslope, width
    cdef float rise, fall
    cdef float[:, ::1] products, state, spare
    cdef float[:, :, ::1] segments, arrivals
    cdef Py_ssize_t[:, ::1] lines
    cdef float[::1] ones

    def __init__(self, Py_ssize_t nknot, Py_ssize_t nlag, Py_ssize_t span, Py_ssize_t least,
                 Py_ssize_t nslope, float rise, float fall):
        if nknot < 2 or nlag < 1 or span < 1 or least < 0 or nslope < 1:
            raise ValueError("a search needs two knots, a lag and a slope that is not negative")
        self.nknot, self.nlag, self.span, self.least = nknot, nlag, span, least
        self.nslope, self.rise, self.fall = nslope, rise, fall
        self.width = whole(whole(nlag) + least + nslope)
        self.products = np.zeros((span, self.width), np.float32)
        self.state = np.empty((nslope, nlag + nslope), np.float32)
        self.spare = np.empty((nslope, nlag + nslope), np.float32)
        self.segments = np.empty((nknot - 1, nslope, whole(nlag)), np.float32)
        self.arrivals = np.empty((nknot - 1, nslope, nlag), np.float32)
        sample, step = np.arange(span), least + np.arange(nslope)[:, None]
        self.lines = (sample * self.width + (2 * step * sample + span) // (2 * span)).astype(np.intp)
        self.ones = np.ones(span, np.float32)

    @property
    def reach(self):
        """Samples that the second image must hold, padding included."""
        return (self.nknot - 2) * self.least + self.width + DW_LANES

    def scores(self, const float[:, ::1] f, const float[:, ::1] g, const float[:, ::1] prior):
        """The score of the best path through each lag of each knot.

        `f` is (samples, traces) and `g` is (traces, samples). A path scores the sum of f g along
        it and over traces, plus `prior` at its knots, less its bending. FORBIDDEN bars a lag.
        """
        cdef Py_ssize_t ntrace = g.shape[0], k
        if (f.shape[1] != ntrace or ntrace < 1 or f.shape[0] < (self.nknot - 1) * self.span
                or g.shape[1] < self.reach
                or prior.shape[0] != self.nknot or prior.shape[1] != self.nlag):
            raise ValueError("the images or the prior do not fit the search")
        allowed = np.asarray(prior) > NEVER / 2
        cdef Py_ssize_t[::1] low = allowed.argmax(1)
        cdef Py_ssize_t[::1] high = self.nlag - allowed[:, ::-1].argmax(1)
        cdef Py_ssize_t[::1] traces = np.arange(ntrace, dtype=np.intp) * g.shape[1]
        result = np.full((self.nknot, self.nlag), NEVER, np.float32)
        cdef float[:, ::1] out = result
        with nogil:
            for k in range(self.nknot - 1):
                self.sum_segments(f, g, &traces[0], k, low[k], high[k] - low[k])
            self.forward(prior, &low[0], &high[0])
            self.backward(prior, &low[0], &high[0], out)
        return result

    cdef void sum_segments(self, const float[:, ::1] f, const float[:, ::1] g,
                           const Py_ssize_t* traces, Py_ssize_t k, Py_ssize_t low,
                           Py_ssize_t n) noexcept nogil:
        """Sum f g along every segment that leaves knot k; lags count from `low`."""
        cdef Py_ssize_t i, d
        for i in range(self.span):
            dw_combine(&self.products[i, 0], &g[0, low + k * self.least], traces,
                       &f[k * self.span + i, 0], g.shape[0], whole(n + self.least + self.nslope))
        for d in range(self.nslope):
            dw_combine(&self.segments[k, d, 0], &self.products[0, 0], &self.lines[d, 0],
                       &self.ones[0], self.span, whole(n))

    cdef void forward(self, const float[:, ::1] prior, const Py_ssize_t* low,
                      const Py_ssize_t* high) noexcept nogil:
        """arrivals[k, d, l]: the best start of a path that leaves lag l of knot k by step d."""
        cdef Py_ssize_t k, d, l, n
        fill(&self.state[0, 0], 0, self.state.shape[0] * self.state.shape[1])
        for k in range(self.nknot - 1):
            n = high[k] - low[k]
            bend(self.state, low[k], n, self.rise, self.fall)
            for d in range(self.nslope):
                dw_add(&self.arrivals[k, d, 0], &self.state[d, low[k]], &self.segments[k, d, 0],
                       &prior[k, low[k]], n)
                fill(&self.state[d, low[k + 1]], NEVER, high[k + 1] - low[k + 1])
                for l in range(n):
                    self.state[d, low[k] + d + l] = self.arrivals[k, d, l]

    cdef void backward(self, const float[:, ::1] prior, const Py_ssize_t* low,
                       const Py_ssize_t* high, float[:, ::1] out) noexcept nogil:
        """Join each start with the best end; state[d, l] is the end after reaching l by step d."""
        cdef Py_ssize_t k, d, l, n, last = self.nknot - 1
        for d in range(self.nslope):
            dw_join(&out[last, low[last]], &self.state[d, low[last]], &prior[last, low[last]],
                    high[last] - low[last])
            fill(&self.state[d, 0], NEVER, self.state.shape[1])
            for l in range(self.nlag):
                self.state[d, l] = prior[last, l]
        for k in range(last - 1, -1, -1):
            n = high[k] - low[k]
            for d in range(self.nslope):
                dw_join(&out[k, low[k]], &self.arrivals[k, d, 0], &self.state[d, low[k] + d], n)
                dw_add(&self.spare[d, 0], &self.state[d, low[k] + d], &self.segments[k, d, 0],
                       &prior[k, low[k]], n)
                fill(&self.state[d, 0], NEVER, self.state.shape[1])
                for l in range(n):
                    self.state[d, low[k] + l] = self.spare[d, l]
            bend(self.state, low[k], n, self.fall, self.rise)


def smooth_across(float[:, :] scores, Py_ssize_t limit, float cost):
    """Replace scores (cells, lags) by those of the best path through each, across the cells.

    From cell to cell a path moves by at most `limit` lags and pays `cost` for each.
    """
    cdef Py_ssize_t ncell = scores.shape[0], nlag = scores.shape[1], i, l
    if ncell < 2 or nlag < 1:
        return
    cdef float[:, ::1] before = np.zeros((ncell, nlag), np.float32)
    cdef float[::1] after = np.zeros(nlag, np.float32), total = np.empty(nlag, np.float32)
    limit = max(0, min(limit, nlag - 1))
    with nogil:
        for i in range(ncell - 1):
            for l in range(nlag):
                total[l] = before[i, l] + scores[i, l]
            spread(&before[i + 1, 0], &total[0], nlag, limit, cost)
        for i in range(ncell - 1, -1, -1):
            for l in range(nlag):
                total[l] = after[l] + scores[i, l]
                scores[i, l] = max(total[l] + before[i, l], NEVER)
            spread(&after[0], &total[0], nlag, limit, cost)


cdef void spread(float* out, const float* x, Py_ssize_t n, Py_ssize_t limit,
                 float cost) noexcept nogil:
    """The best of x within `limit` lags. The floor lets a path restart after a barred cell."""
    cdef Py_ssize_t m
    fill(out, NEVER * 1e-20, n)
    dw_relax(out, x, 0, n)
    for m in range(1, limit + 1):
        dw_relax(out, x + m, m * cost, n - m)
        dw_relax(out + m, x, m * cost, n - m)


def best_path(const float[:, ::1] scores, Py_ssize_t nslope):
    """The lags, one for each knot, of greatest total score that step by 0 to nslope - 1."""
    cdef Py_ssize_t nknot = scores.shape[0], nlag = scores.shape[1], k, d, l, best
    if nknot < 1 or nlag < 1 or nslope < 1:
        raise ValueError("a path needs a knot, a lag and a slope")
    cdef float[:, ::1] total = np.full((nknot, nlag), -np.inf, np.float32)
    result = np.zeros(nknot, np.intp)
    cdef Py_ssize_t[::1] path = result
    with nogil:
        for l in range(nlag):
            total[0, l] = scores[0, l]
        for k in range(1, nknot):
            for d in range(min(nslope, nlag)):
                dw_join(&total[k, d], &total[k - 1, 0], &scores[k, d], nlag - d)
        for k in range(nknot - 1, -1, -1):
            best = nlag - 1 if k == nknot - 1 else path[k + 1]
            for l in range(0 if k == nknot - 1 else max(0, best - nslope + 1), best):
                if total[k, l] > total[k, best]:
                    best = l
            path[k] = best
    return result
