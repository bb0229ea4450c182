"""Keep neighbouring traces that already agree from being torn apart.

Where a gather fits one reflectivity poorly, as under multiples or across structure, each trace
alone may settle on another cycle. Its neighbour then knows its delay better than the pilot does.
Only delays and phases pass between traces here, never amplitudes.
"""

import numpy as np

from wwarp._core import Array
from wwarp._operators.solvers import Cholesky

from .alignment import Alignment
from .tracking import Match

# The least share that counts, so that a trace without a fit holds on to zero delay.
_LEAST_SHARE = 0.2
_LONGEST_REACH = 20.0  # traces


def join_neighbours(with_pilot: Match, with_previous: Match) -> Alignment:
    """The alignment that best agrees with both the pilot and the neighbours, knot by knot.

    Each match is weighted by its squared ratio of signal to noise. With independent noise a
    neighbour is a worse guide than the pilot, which then decides nearly alone.
    """
    measured, relative = with_pilot.alignment, with_previous.alignment
    fits = measured.significant
    hold = _weight(np.maximum(fits * with_pilot.share, _LEAST_SHARE))
    link = relative.significant * np.minimum(_weight(with_previous.share), _LONGEST_REACH**2 * hold)
    link[0] = 0
    onward = np.roll(link, -1, axis=0)
    bands = np.stack([hold + link + onward, -onward], axis=-1).swapaxes(0, 1).reshape(-1, 2)
    factor = Cholesky(bands, banded=True)

    def smooth(values: Array) -> Array:
        return factor.solve((hold * values).T.ravel()).reshape(-1, len(values)).T

    # Traces that do not fit are kept as they are to each other, not flattened.
    both = fits * np.roll(fits, 1, axis=0) * relative.significant
    delay, phase = (np.cumsum(both * v, 0, np.float64) for v in (relative.delay, relative.phase))
    delay += smooth(measured.delay - delay)
    turn = measured.phase - phase
    phase += np.arctan2(smooth(np.sin(turn)), smooth(np.cos(turn)))
    joined = np.array([delay, np.angle(np.exp(1j * phase)), smooth(fits)], np.float32)
    return Alignment(measured.knots, *joined)


def _weight(share: Array) -> Array:
    return np.asarray((share / (1 - share)) ** 2, np.float64)
