"""The scarcity indicators and their classes (Sturla, Pacetti and Rocchi 2025, section 2.10)."""

import numpy as np
from numpy.typing import NDArray

from basinlink.arrays import GROUNDWATER, SURFACE, Flags, Floats, both, divide
from basinlink.hydrology.supply import Supply

#: The five indicators: column name and printed name.
MAIN = {"wei": "WEI", "wei_plus": "WEI+", "ewei": "EWEI", "ewei_star": "EWEI*", "gwsi": "GWSI"}

BY_BODY = {
    "ewei_groundwater": "EWEI, groundwater",
    "ewei_surface": "EWEI, surface water",
    "wei_plus_groundwater": "WEI+, groundwater",
    "wei_plus_surface": "WEI+, surface water",
}
NAMES = MAIN | BY_BODY

# A ratio that is on a threshold but for the rounding of the solve is not above it.
_ROUNDING = 1e-12


def ratio(demand: Floats, supply: Floats) -> Floats:
    """Demand over supply. With a supply of zero or less: infinity under a positive demand, else 0."""
    quotient = divide(demand, supply, 0.0)
    if not supply.min(initial=1.0) > 0:
        quotient[(supply <= 0) & (demand > 0)] = np.inf
    return quotient


def indicators(
    withdrawals: Floats, net: Floats, extended: Floats, green: Floats, supply: Supply, green_supply: Floats
) -> dict[str, Floats]:
    """Every indicator by (year, region). The blue demands have a last axis for groundwater and surface water;
    `green` is the demand before substitution."""
    return {
        "wei": ratio(both(withdrawals), supply.ecological),
        "wei_plus": ratio(both(net), supply.ecological),
        "ewei": ratio(both(extended), supply.feasible_groundwater + supply.feasible_surface),
        "ewei_star": ratio(both(extended), supply.ecological_year),
        "gwsi": ratio(green, green_supply),
        "ewei_groundwater": ratio(extended[..., GROUNDWATER], supply.feasible_groundwater),
        "ewei_surface": ratio(extended[..., SURFACE], supply.feasible_surface),
        "wei_plus_groundwater": ratio(net[..., GROUNDWATER], supply.long_term_groundwater),
        "wei_plus_surface": ratio(net[..., SURFACE], supply.long_term_surface),
    }


def thresholds(indicator: str) -> dict[str, float]:
    """Each class above `none`, and the value above which it starts."""
    return {"deficit": 1.0} if indicator == "gwsi" else {"moderate": 0.2, "severe": 0.4}


def exceeds(values: Floats, threshold: float) -> Flags:
    return values > threshold + _ROUNDING


def classify(indicator: str, values: Floats) -> NDArray[np.object_]:
    """The class of each value: `no_supply` for infinity and `no_data` for NaN."""
    return grade(values, "none", thresholds(indicator))


def grade(values: Floats, lowest: str, above: dict[str, float]) -> NDArray[np.object_]:
    classes = np.full(values.shape, lowest, object)
    for name, threshold in above.items():
        classes[exceeds(values, threshold)] = name
    classes[np.isposinf(values)] = "no_supply"
    classes[np.isnan(values)] = "no_data"
    return classes


def change_from_average(demands: list[Floats], supply: Floats) -> tuple[Floats, list[Floats]]:
    """The average year's ratio by region; and each year's change from it, as the part of supply and of each demand.

    All are (year, region). The average year has the mean demand and the mean supply. Each part is measured midway
    between the two years, so that the parts add up exactly and their order does not matter. NaN without supply.
    """
    total = np.sum(demands, axis=0)
    inverse, usual = divide(1.0, supply, np.nan), divide(1.0, supply.mean(axis=0), np.nan)
    of_supply = (total + total.mean(axis=0)) / 2 * (inverse - usual)
    of_demands = [(demand - demand.mean(axis=0)) * (inverse + usual) / 2 for demand in demands]
    return total.mean(axis=0) * usual, [of_supply, *of_demands]


def ipri(extended: Floats, net_green: Floats, supply: Floats) -> dict[str, Floats]:
    """Rocchi and Sturla (2021), section 3, by the ending of each column's name. `extended` and `supply` have a last
    axis for groundwater and surface water. The total adds the net green water to both sides."""
    return {
        "": ratio(both(extended) + net_green, both(supply) + net_green),
        "_groundwater": ratio(extended[..., GROUNDWATER], supply[..., GROUNDWATER]),
        "_surface": ratio(extended[..., SURFACE], supply[..., SURFACE]),
    }
