"""The scarcity indicators and their classes (Sturla, Pacetti and Rocchi 2025, section 2.10)."""

import numpy as np
from numpy.typing import NDArray

from basinlink.arrays import GROUNDWATER, SURFACE, Floats, divide
from basinlink.hydrology.supply import Supply

#: The five indicators: column name and printed name.
MAIN = {"wei": "WEI", "wei_plus": "WEI+", "ewei": "EWEI", "ewei_star": "EWEI*", "gwsi": "GWSI"}

_BLUE_CLASSES = {"moderate": 0.2, "severe": 0.4}
_GREEN_CLASSES = {"deficit": 1.0}
# A ratio that is on a threshold but for the rounding of the solve is not above it.
_ROUNDING = 1e-12


def ratio(demand: Floats, supply: Floats) -> Floats:
    """Demand over supply. With a supply of zero or less: infinity under a positive demand, else 0."""
    return np.where((supply <= 0) & (demand > 0), np.inf, divide(demand, supply, 0.0))


def indicators(
    withdrawals: Floats, net: Floats, extended: Floats, green: Floats, supply: Supply, green_supply: Floats
) -> dict[str, Floats]:
    """Every indicator by (year, region). The blue demands have a last axis for groundwater and surface water;
    `green` is the demand before substitution."""
    return {
        "wei": ratio(withdrawals.sum(axis=-1), supply.ecological),
        "wei_plus": ratio(net.sum(axis=-1), supply.ecological),
        "ewei": ratio(extended.sum(axis=-1), supply.feasible_groundwater + supply.feasible_surface),
        "ewei_star": ratio(extended.sum(axis=-1), supply.ecological_year),
        "gwsi": ratio(green, green_supply),
        "ewei_groundwater": ratio(extended[..., GROUNDWATER], supply.feasible_groundwater),
        "ewei_surface": ratio(extended[..., SURFACE], supply.feasible_surface),
        "wei_plus_groundwater": ratio(net[..., GROUNDWATER], supply.long_term_groundwater),
        "wei_plus_surface": ratio(net[..., SURFACE], supply.long_term_surface),
    }


def classify(indicator: str, values: Floats) -> NDArray[np.object_]:
    """The class of each value: `no_supply` for infinity and `no_data` for NaN."""
    classes = np.full(values.shape, "none", object)
    for name, threshold in (_GREEN_CLASSES if indicator == "gwsi" else _BLUE_CLASSES).items():
        classes[values > threshold + _ROUNDING] = name
    classes[np.isposinf(values)] = "no_supply"
    classes[np.isnan(values)] = "no_data"
    return classes
