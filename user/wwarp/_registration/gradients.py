"""Preconditioned conjugate gradients on arrays of any shape."""

from collections.abc import Callable

import numpy as np

from wwarp._core import Array

Operator = Callable[[Array], Array]


def conjugate_gradients(
    apply: Operator, precondition: Operator, side: Array, tolerance: float, niter: int
) -> Array:
    """Solve apply(x) = side from x = 0. SciPy's would cost more to import than to run."""
    solution, residual = np.zeros_like(side), side.copy()
    direction = precondition(residual)
    size = start = np.vdot(residual, direction)
    for _ in range(niter):
        if not size > tolerance**2 * start:
            break
        image = apply(direction)
        step = size / np.vdot(direction, image)
        solution += step * direction
        residual -= step * image
        improved = precondition(residual)
        size, before = np.vdot(residual, improved), size
        direction = improved + size / before * direction
    return solution
