"""Where a rising curve takes given values."""

from typing import Any, cast

import numpy as np

from netrel.lifetimes.checks import Curve
from netrel.support.arrays import Floats


def crossing(rising: Curve, values: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """To the last digits, for all `values` at once. Each must lie between its `low` and `high`."""
    from scipy.optimize.elementwise import find_root

    def excess(points: Floats, *wanted: Floats) -> Floats:
        return rising(points.ravel()).reshape(points.shape) - wanted[0]

    return np.asarray(cast(Any, find_root)(excess, (low, high), args=(values,)).x)
