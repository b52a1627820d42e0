"""Array types and the axes that the equations share.

Years lead, then regions, then sectors: (year, region, sector, use, body), less the axes that do not apply.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]

USES = ("irrigation", "livestock", "rainfed", "other")
IRRIGATION = 0
BODIES = ("groundwater", "surface", "soil")
GROUNDWATER, SURFACE, SOIL = range(3)
BLUE = slice(0, 2)


def divide(numerator: ArrayLike, denominator: ArrayLike, otherwise: float) -> Floats:
    """numerator / denominator where the denominator is positive, NaN where it is unknown, else `otherwise`."""
    top, bottom = np.broadcast_arrays(np.asarray(numerator, float), np.asarray(denominator, float))
    return np.divide(top, bottom, out=np.full(top.shape, otherwise, float), where=~(bottom <= 0))
