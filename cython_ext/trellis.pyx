# cython: boundscheck=False, wraparound=False, cdivision=True
"""Smooth dynamic warping as a sum over paths: the chance of every lag at every knot.

A path is one lag at each knot, joined by straight segments of ``least`` to ``least + nslope - 1``
lags. Along each segment the images either share a signal or do not. The last lag stands for all
that lie beyond the data, and a path that gets there stays.
"""
import numpy as np

from libc.math cimport ceil, floor, log, sqrt
from libc.string cimport memcpy, memset


cdef extern from "trellis.h" nogil:
    enum: TRELLIS_LANES
    unsigned trellis_flush()
    void trellis_restore(unsigned)
    void trellis_odds(float*, const float*, const float*, const int*, Py_ssize_t, float,
                      const float*, Py_ssize_t, float, Py_ssize_t)
    void trellis_finish(float*, const float*, const float*, const int*, Py_ssize_t, Py_ssize_t)
    void trellis_bend(float*, Py_ssize_t, const float*, float*, Py_ssize_t, Py_ssize_t)
    void trellis_cross(float*, float*, const float*, const float*, const float*, const float*,
                       const float*, int, Py_ssize_t)
    void trellis_tally(float*, const float*, const float*, Py_ssize_t)
    void trellis_join(float*, float*, const float*, const float*, const float*, const float*,
                      Py_ssize_t)


cdef inline Py_ssize_t whole(Py_ssize_t n) noexcept nogil:
    return (n + TRELLIS_LANES - 1) // TRELLIS_LANES * TRELLIS_LANES


cdef class Trellis:
    """The geometry and the prior of a search, with work space for one thread.

    For each segment and slope: `gain` and `cost` make the log odds from the sum of products and the
    share of signal, and `keep` multiplies every path that takes it. For each slope: `first` is its
    chance in the first segment; `decay` is the chance of turning to it from the slope before, or
    back; and `band` says which of the second image's waveforms it reads.
    `switch` holds the chances, at a knot, of losing the shared signal and of regaining it.
    Lags with less than `beam` of the forward chance are dropped.
    """

    cdef Py_ssize_t nknot, nlag, span, least, nslope, width
    cdef float lose, regain, beam
    cdef bint keeping
    cdef const float[:, ::1] gain, cost, keep
    cdef const float[::1] first, decay
    cdef const Py_ssize_t[::1] band
    cdef int[:, ::1] lines
    cdef float[:, :, ::1] state, next
    cdef float[:, ::1] g, weight
    cdef float[::1] store, spare, total
    cdef double[::1] gone
    cdef Py_ssize_t[::1] low, count, place

    def __init__(self, Py_ssize_t nknot, Py_ssize_t nlag, Py_ssize_t span, Py_ssize_t least,
                 gain, cost, keep, first, decay, band, switch, float beam):
        self.first, self.decay = np.array([first, decay], np.float32)
        self.band = np.array(band, np.intp)
        self.nknot, self.nlag, self.span, self.least = nknot, nlag, span, least
        self.nslope, self.beam = len(first), beam
        self.lose, self.regain = switch
        if nknot < 2 or nlag < 2 or span < 1 or least < 0 or self.nslope < 1:
            raise ValueError("a search needs two knots, two lags and a slope that is not negative")
        if len(band) != self.nslope or np.min(band) < 0:
            raise ValueError("each slope needs a band")
        self.gain, self.cost, self.keep = np.array(
            [np.broadcast_to(v, (nknot - 1, self.nslope)) for v in (gain, cost, keep)], np.float32)
        self.width = whole(nlag + least + self.nslope) + 2 * TRELLIS_LANES
        step = least + np.arange(self.nslope)[:, None]
        self.lines = ((2 * step * np.arange(span) + span) // (2 * span)).astype(np.intc)
        self.state, self.next = np.zeros((2, 2, self.nslope, self.width), np.float32)
        self.g = np.zeros((3 + np.max(band), self.width), np.float32)
        self.weight = np.zeros((nknot, self.width), np.float32)
        self.store = np.empty(3 * (nknot - 1) * self.nslope * whole(nlag), np.float32)
        self.spare = np.empty(16 * self.nslope, np.float32)
        self.total = np.empty(self.width, np.float32)
        self.gone = np.empty(nknot)
        self.low, self.count, self.place = np.zeros((3, nknot + 1), np.intp)

    def evidence(self, const float[:, ::1] f, const float[:, ::1] g, const float[::1] shares,
                 const float[:, ::1] weight, bint keep=False):
        """The log of the summed odds of all paths, or minus infinity if there is none.

        `f` is the waveform and the envelope of the first image. `g` describes the second, at all
        lags but the last: the running sum of its share of signal, its envelope, and its waveform in
        each band. `shares` is the share of signal in each segment of the first image. `weight`
        multiplies the paths through each lag of each knot. Only with `keep` is enough stored to go
        backwards.
        """
        if (f.shape[0] != 2 or f.shape[1] < (self.nknot - 1) * self.span
                or g.shape[0] != self.g.shape[0] or g.shape[1] != self.nlag - 1
                or shares.shape[0] != self.nknot - 1
                or weight.shape[0] != self.nknot or weight.shape[1] != self.nlag):
            raise ValueError("the images or the weights do not fit the search")
        cdef Py_ssize_t i, end = self.nlag - 1
        cdef double result
        cdef unsigned mode
        self.keeping = keep
        with nogil:
            for i in range(g.shape[0]):
                memcpy(&self.g[i, 0], &g[i, 0], 4 * end)
            for i in range(end, self.width):
                self.g[0, i] = g[0, end - 1]
            for i in range(self.nknot):
                memcpy(&self.weight[i, 0], &weight[i, 0], 4 * end)
            mode = trellis_flush()
            result = self.forward(f, shares, weight)
            trellis_restore(mode)
        return result

    def marginals(self, const float[:, ::1] f, const float[:, ::1] g, const float[::1] shares,
                  const float[:, ::1] weight, float[:, ::1] chances, float[::1] shared):
        """The evidence; it fills the chance of each lag, and that each segment shares signal."""
        if (chances.shape[0] != self.nknot or chances.shape[1] != self.nlag
                or shared.shape[0] != self.nknot - 1):
            raise ValueError("the results do not fit the search")
        result = self.evidence(f, g, shares, weight, True)
        cdef unsigned mode
        if result > log(0):
            with nogil:
                mode = trellis_flush()
                self.backward(weight, chances, shared)
                trellis_restore(mode)
        return result

    cdef inline float* stored(self, Py_ssize_t k, Py_ssize_t d, int which) noexcept nogil:
        """Of the segments that leave knot k: shared and unshared chances, and the odds."""
        return &self.store[self.keeping * (self.place[k] + 3 * d * self.count[k])
                           + which * self.count[k]]

    cdef inline void mixing(self, float* mix, float scale) noexcept nogil:
        mix[0], mix[1] = scale * (1 - self.lose), scale * self.regain
        mix[2], mix[3] = scale * self.lose, scale * (1 - self.regain)

    cdef double narrow(self, Py_ssize_t k, Py_ssize_t low, Py_ssize_t high) noexcept nogil:
        """Choose the lags to go on from at knot k, and return the chance that `total` holds."""
        cdef Py_ssize_t l
        cdef double mass = 0
        for l in range(low, high):
            self.total[l] *= self.weight[k, l]
            mass += self.total[l]
        cdef float least = self.beam * mass
        while low < high - 1 and self.total[low] <= least:
            low += 1
        while high > low + 1 and self.total[high - 1] <= least:
            high -= 1
        self.low[k], self.count[k] = low, whole(max(1, high - low))
        self.place[k + 1] = self.place[k] + 3 * self.nslope * self.count[k]
        return mass

    cdef double forward(self, const float[:, ::1] f, const float[::1] shares,
                        const float[:, ::1] weight) noexcept nogil:
        cdef Py_ssize_t k, d, l, s, n, step, low = 0, end = self.nlag - 1, high = end
        cdef double mass, evidence = 0, gone = 1
        cdef float mix[4]
        cdef float usual = self.regain / (self.lose + self.regain)
        for l in range(end):
            self.total[l] = 1
        for k in range(self.nknot):
            gone *= weight[k, end]
            mass = self.narrow(k, low, min(high, end)) + gone
            if not mass > 1e-30:
                return log(0)
            evidence += log(mass)
            self.gone[k] = gone = gone / mass
            low, n = self.low[k], self.count[k]
            if k == self.nknot - 1:
                for l in range(low, min(low + n, end, high)):
                    self.total[l] /= mass
                for l in range(min(end, high), low + n):
                    self.total[l] = 0
                break
            for s in range(2):
                if k:
                    trellis_bend(&self.state[s, 0, low], self.width, &self.decay[0],
                                 &self.spare[0], self.nslope, n)
                    continue
                for d in range(self.nslope):
                    for l in range(low, low + n):
                        self.state[s, d, l] = self.first[d] * (1 - usual if s else usual)
            high = low + n + self.least + self.nslope
            memset(&self.total[low], 0, 4 * (high - low))
            for d in range(self.nslope):
                step = self.least + d
                trellis_odds(self.stored(k, d, 2), &f[0, k * self.span],
                             &self.g[2 + self.band[d], low], &self.lines[d, 0], self.span,
                             self.gain[k, d], &self.g[0, low], max(step, 1),
                             self.cost[k, d] * shares[k] / max(step, 1), n)
                trellis_finish(self.stored(k, d, 2), &f[1, k * self.span], &self.g[1, low],
                               &self.lines[d, 0], self.span, n)
                self.mixing(mix, self.keep[k, d] / mass)
                trellis_cross(self.stored(k, d, 0), self.stored(k, d, 1), &self.state[0, d, low],
                              &self.state[1, d, low], self.stored(k, d, 2), &self.weight[k, low],
                              mix, 0, n)
                for s in range(2):
                    memset(&self.state[s, d, low], 0,
                           4 * (min(high + TRELLIS_LANES, self.width) - low))
                    memcpy(&self.state[s, d, low + step], self.stored(k, d, s), 4 * n)
                trellis_tally(&self.total[low + step], self.stored(k, d, 0), self.stored(k, d, 1),
                              n)
            for l in range(end, high):
                gone += self.total[l]
            low = min(low + self.least, end - 1)
        return evidence

    cdef void backward(self, const float[:, ::1] weight, float[:, ::1] chances,
                       float[::1] shared) noexcept nogil:
        """state[s, d, l] is the odds of all that follows on reaching lag l by slope d."""
        cdef Py_ssize_t k = self.nknot - 1, end = self.nlag - 1, d, l, s, high
        cdef Py_ssize_t low = self.low[k], n = self.count[k], known, nknown
        cdef float sums[2]
        cdef float mix[4]
        cdef float* row
        cdef double beyond = weight[k, end], mass, signal, scale
        memset(&chances[0, 0], 0, 4 * self.nknot * self.nlag)
        memcpy(&chances[k, low], &self.total[low], 4 * min(n, end - low))
        chances[k, end] = self.gone[k]
        for s in range(2):
            for d in range(self.nslope):
                memcpy(&self.next[s, d, 0], &self.weight[k, low], 4 * n)
        for k in range(self.nknot - 2, -1, -1):
            known, nknown, low, n = low, n, self.low[k], self.count[k]
            high = low + n + self.least + self.nslope
            memset(&self.total[0], 0, 4 * n)
            mass = signal = 0
            for d in range(self.nslope):
                for s in range(2):
                    row = &self.state[s, d, 0]
                    memset(row + low, 0, 4 * (high - low))
                    memcpy(row + known, &self.next[s, d, 0], 4 * nknown)
                    for l in range(end, high):
                        row[l] = beyond
                l = low + self.least + d
                trellis_join(&self.total[0], sums, self.stored(k, d, 0), &self.state[0, d, l],
                             self.stored(k, d, 1), &self.state[1, d, l], n)
                signal += sums[0]
                mass += sums[0] + sums[1]
            mass = max(mass + self.gone[k] * beyond, 1e-35)
            for l in range(min(n, end - low)):
                chances[k, low + l] = self.total[l] / mass
            chances[k, end], shared[k] = self.gone[k] * beyond / mass, signal / mass
            # Scaled so that the likely paths keep odds near one.
            scale = min(1 / mass, 1e20)
            beyond *= weight[k, end] * scale
            for d in range(self.nslope):
                l = low + self.least + d
                self.mixing(mix, self.keep[k, d] * scale)
                trellis_cross(&self.next[0, d, 0], &self.next[1, d, 0], &self.state[0, d, l],
                              &self.state[1, d, l], self.stored(k, d, 2), &self.weight[k, low],
                              mix, 1, n)
            for s in range(2):
                trellis_bend(&self.next[s, 0, 0], self.width, &self.decay[0], &self.spare[0],
                             self.nslope, n)


def confine(float[:, ::1] weight, const double[::1] low, const double[::1] high, float outside):
    """Multiply by `outside` the lags of each row that are not from `low` to `high`.

    The last lag stands for all beyond it, so it is never below `low`.
    """
    if low.shape[0] != weight.shape[0] or high.shape[0] != weight.shape[0]:
        raise ValueError("the bounds do not fit the weights")
    cdef Py_ssize_t k, l, first, end, n = weight.shape[1]
    with nogil:
        for k in range(weight.shape[0]):
            first = <Py_ssize_t> ceil(min(max(low[k], 0), <double> (n - 1)))
            end = <Py_ssize_t> floor(min(max(high[k] + 1, <double> first), <double> n))
            for l in range(first):
                weight[k, l] *= outside
            for l in range(end, n):
                weight[k, l] *= outside


def advise(float[:, ::1] weight, const float[:, ::1] chances, const int[::1] low,
           const float[::1] beyond, float hopeless):
    """Multiply each row by the root of its `chances` over their best, or by zero if `hopeless`.

    They are those of the lags from `low` on; any other lag has the chance `beyond`.
    """
    if not weight.shape[0] == chances.shape[0] == low.shape[0] == beyond.shape[0]:
        raise ValueError("the chances do not fit the weights")
    cdef Py_ssize_t k, l, first, end, n = weight.shape[1]
    cdef float best, share
    with nogil:
        for k in range(weight.shape[0]):
            best = 1e-30
            for l in range(chances.shape[1]):
                best = max(best, chances[k, l])
            first = min(max(low[k], 0), n)
            end = min(max(low[k] + chances.shape[1], first), n)
            for l in range(first, end):
                share = chances[k, l - low[k]] / best
                weight[k, l] *= sqrt(share) if share > hopeless else 0
            share = sqrt(beyond[k] / best) if beyond[k] > hopeless * best else 0
            for l in range(first):
                weight[k, l] *= share
            for l in range(end, n):
                weight[k, l] *= share


def medians(const float[:, :] chances):
    """The fractional lag of each row below which half of its chances lie."""
    result = np.empty(chances.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t k, l
    cdef float rest
    with nogil:
        for k in range(chances.shape[0]):
            rest = 0
            for l in range(chances.shape[1]):
                if chances[k, l]:
                    rest += chances[k, l]
            rest, l = rest / 2, 0
            while l < chances.shape[1] - 1 and chances[k, l] < rest:
                rest -= chances[k, l]
                l += 1
            out[k] = l - 0.5 + min(rest / max(chances[k, l], 1e-30), 1.0)
    return result


def chance_within(const float[:, :] chances, const double[::1] middle, double reach):
    """The chance in each row of a lag within `reach` of `middle`; a lag is a cell one wide."""
    if middle.shape[0] != chances.shape[0]:
        raise ValueError("the lags do not fit the chances")
    result = np.zeros(chances.shape[0], np.float32)
    cdef float[::1] out = result
    cdef Py_ssize_t k, l
    cdef double low, high, n = chances.shape[1]
    with nogil:
        for k in range(chances.shape[0]):
            low, high = max(middle[k] - reach + 0.5, 0), min(middle[k] + reach + 0.5, n)
            if low < high:
                for l in range(<Py_ssize_t> low, <Py_ssize_t> ceil(high)):
                    out[k] += chances[k, l] * (min(high, l + 1.0) - max(low, <double> l))
    return result
