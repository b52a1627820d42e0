"""The model's arrays as labelled tables."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd

from basinlink.arrays import BODIES, Floats
from basinlink.hydrology.volumes import COMPONENTS, balance_residual
from basinlink.model import Outcome
from basinlink.output.findings import findings
from basinlink.output.run import Run
from basinlink.study.inputs import Inputs
from basinlink.study.regional import Scope
from basinlink.water.indicators import classify


def hydrology_table(inputs: Inputs, outcome: Outcome) -> pd.DataFrame:
    """The volumes as modelled, then the supplies as the indicators use them."""
    scope, balance, supply = inputs.scope, inputs.balance, outcome.supply
    used = {
        "green_supply": outcome.green_supply,
        "ecological_supply": supply.ecological,
        "ecological_supply_year": supply.ecological_year,
        "feasible_groundwater": supply.feasible_groundwater,
        "feasible_surface": supply.feasible_surface,
        "transfers": inputs.transfers,
        "agricultural_share": inputs.parameters.agricultural_share,
    }
    columns = {name: getattr(balance.volumes, name) for name in COMPONENTS}
    columns["coverage"] = balance.coverage
    columns["bias_factor"] = _spread(scope, inputs.bias_factor)
    columns["balance_residual"] = balance_residual(balance.volumes)
    return _by_region_and_year(scope, columns | {name: _spread(scope, values) for name, values in used.items()})


def indicator_table(inputs: Inputs, outcome: Outcome) -> pd.DataFrame:
    scope = inputs.scope
    ratios = {name: _spread(scope, values) for name, values in outcome.indicators.items()}
    columns: dict[str, np.ndarray] = {name: _spread(scope, values) for name, values in outcome.totals.items()}
    columns["coverage"] = inputs.balance.coverage
    columns |= {name: _finite(values) for name, values in ratios.items()}
    columns |= {f"{name}_class": classify(name, values) for name, values in ratios.items()}
    return _by_region_and_year(scope, columns)


def demand_table(inputs: Inputs, outcome: Outcome) -> pd.DataFrame:
    """A row for each scored region, year, sector of that region, and body."""
    axes: dict[str, Sequence[str] | Sequence[int]] = {
        "region": inputs.scope.ids,
        "year": inputs.scope.years,
        "sector": inputs.users,
        "body": BODIES,
    }
    amounts = {"withdrawals": outcome.withdrawals, "discharges": outcome.discharges, "grey_demand": outcome.grey}
    frame = pd.DataFrame(
        {name: values.swapaxes(0, 1).ravel() for name, values in amounts.items()},
        index=pd.MultiIndex.from_product(axes.values(), names=list(axes)),
    )
    exists = np.broadcast_to(inputs.has_user[inputs.rows, None, :, None], [len(axis) for axis in axes.values()])
    return frame[exists.ravel()].reset_index()


def summary_table(inputs: Inputs, outcome: Outcome) -> pd.DataFrame:
    """A row per region. A year with no supply is the worst and leaves no mean: one of the rest would read low."""
    scope = inputs.scope
    columns = {"region": scope.regions.zones.ids, "name": scope.regions.names, "coverage": inputs.balance.coverage}
    for name, scored in outcome.indicators.items():
        values = _spread(scope, scored)
        worst = values.max(axis=0)
        unknown = np.isnan(worst)
        columns[f"{name}_mean"] = _finite(values.mean(axis=0))
        columns[f"{name}_worst"] = _finite(worst)
        columns[f"{name}_worst_class"] = classify(name, worst)
        columns[f"{name}_worst_year"] = pd.arrays.IntegerArray(np.array(scope.years)[values.argmax(axis=0)], unknown)
    return pd.DataFrame(columns)


def _spread(scope: Scope, values: Floats) -> Floats:
    """From the scored regions to all mapped ones, as (year, region), with NaN for the rest."""
    spread = np.full((len(scope.years), len(scope.scored)), np.nan)
    spread[:, scope.scored] = values
    return spread


def _finite(values: Floats) -> Floats:
    return np.where(np.isinf(values), np.nan, values)


def _by_region_and_year(scope: Scope, columns: dict[str, np.ndarray]) -> pd.DataFrame:
    shape = len(scope.years), len(scope.scored)
    index = pd.MultiIndex.from_product([scope.regions.zones.ids, scope.years], names=["region", "year"])
    flat = {name: np.broadcast_to(values, shape).T.flatten() for name, values in columns.items()}
    return pd.DataFrame(flat, index=index).reset_index()


def subbasin_layer(inputs: Inputs) -> gpd.GeoDataFrame | None:
    """The model's polygons with their mean depths, in the regions' CRS."""
    basin, depths = inputs.balance.basin, inputs.balance.depths
    if basin is None or depths is None:
        return None
    columns = {"subbasin": basin.ids, "area_km2": depths.area_km2, "outside": basin.weights.outside}
    columns |= {name: depths.values[name].mean(axis=0) for name in COMPONENTS if name in depths.values}
    return gpd.GeoDataFrame(columns, geometry=basin.zones.shapes, crs=basin.zones.crs).to_crs(
        inputs.scope.regions.zones.crs
    )


def tabulate(inputs: Inputs, outcome: Outcome, final_demand_hash: str | None) -> Run:
    zones = inputs.scope.regions.zones
    return Run(
        indicators=indicator_table(inputs, outcome),
        hydrology=hydrology_table(inputs, outcome),
        demand=demand_table(inputs, outcome),
        summary=gpd.GeoDataFrame(summary_table(inputs, outcome), geometry=zones.shapes.copy(), crs=zones.crs),
        subbasins=subbasin_layer(inputs),
        record=inputs.record | {"final_demand_sha256": final_demand_hash},
        warnings=inputs.warnings + findings(inputs, outcome),
    )
