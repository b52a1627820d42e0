"""Grey water: what it takes to dilute a discharge's COD (Sturla, Pacetti and Rocchi 2025, section 2.6)."""

import numpy as np

from basinlink.arrays import Flags, Floats

#: COD in mg/l: the quality standard, and the receiving water at its driest and its wettest.
STANDARD_COD, DRY_COD, WET_COD = 20.0, 25.0, 15.0


def receiving_cod(wetness: Floats) -> Floats:
    """c₀ in mg/l, falling linearly from 25 at π ≤ 0.5 to 15 at π ≥ 1.5, where π is the year's flow over its mean."""
    return np.interp(wetness, [0.5, 1.5], [DRY_COD, WET_COD])


def standard_cod(receiving: Floats, fixed: Flags) -> Floats:
    """c_s = max(20, c₀), since water cannot be diluted to cleaner than the river; or 20 where it is `fixed`."""
    return np.where(fixed, STANDARD_COD, np.maximum(STANDARD_COD, receiving))


def dilution_ratio(
    cod: Floats, receiving: Floats, standard: Floats, reaction_rate: Floats, purification_rate: Floats
) -> Floats:
    """Grey water per m³ discharged: max(0, k₂·c_p − c_s) / (k₁·c_s − c₀) (2025, eq. 34)."""
    return np.maximum(0, purification_rate * cod - standard) / (reaction_rate * standard - receiving)
