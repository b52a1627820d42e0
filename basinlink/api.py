"""The study: inputs read and checked once, and run any number of times."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd

from basinlink.hydrology.supply import long_term
from basinlink.model import evaluate
from basinlink.output.markup import card
from basinlink.output.results import Results
from basinlink.output.tables import tabulate
from basinlink.output.to_pymrio import as_system
from basinlink.problems import StudyWarning
from basinlink.study.file import check_spec, read_study_file
from basinlink.study.inputs import Inputs
from basinlink.study.loading import load, new_problems
from basinlink.study.provenance import hash_frame
from basinlink.study.spec import FORMAT

PathLike = str | os.PathLike[str]
Data: TypeAlias = pd.DataFrame | PathLike
TableData: TypeAlias = Data | Mapping[str, Any]


class Study:
    """A basin, its regions and their economy.

    The arguments are the keys of a study file, and each file may be a DataFrame or GeoDataFrame with the same
    columns; `table` may also be a pymrio system. They are read and checked at once: later edits to
    them do not reach the study.

    Raises:
        InputError: listing every problem found.
    """

    __slots__ = ("_inputs", "final_demand")

    _inputs: Inputs
    #: Final demand by (region, sector) and category, in the table's unit. Edits count from the next `run`.
    final_demand: pd.DataFrame

    def __init__(
        self,
        *,
        regions: Data,
        region_id: str,
        table: TableData | Any,
        scale: float,
        agricultural_share: float | TableData,
        coefficients: TableData | None = None,
        volumes: TableData | None = None,
        accounts: Sequence[Mapping[str, Any]] = (),
        households: TableData | None = None,
        swat: Data | None = None,
        subbasins: Data | None = None,
        hydrology: TableData | None = None,
        name: str = "Study",
        region_label: str | None = None,
        region_layer: str | None = None,
        region_crs: str | int | None = None,
        subbasin_id: str | None = None,
        subbasin_layer: str | None = None,
        subbasin_crs: str | int | None = None,
        channels: TableData | None = None,
        start_year: int | None = None,
        years: tuple[int, int] | None = None,
        long_term_precipitation: TableData | None = None,
        transfers: TableData | None = None,
        overlay: str | None = None,
        partial: str | None = None,
        min_coverage: float | None = None,
        runoff: str | None = None,
        recharge: str | None = None,
        parameters: Mapping[str, Any] | None = None,
    ) -> None:
        water_balance = {
            "swat": swat,
            "start_year": start_year,
            "subbasins": subbasins,
            "subbasin_id": subbasin_id,
            "subbasin_layer": subbasin_layer,
            "subbasin_crs": subbasin_crs,
            "channels": channels,
            "table": hydrology,
            "years": years,
            "agricultural_share": agricultural_share,
            "long_term_precipitation": long_term_precipitation,
            "transfers": transfers,
            "overlay": overlay,
            "partial": partial,
            "min_coverage": min_coverage,
            "runoff": runoff,
            "recharge": recharge,
        }
        keys = {
            "format": FORMAT,
            "name": name,
            "regions": {
                "path": regions,
                "id": region_id,
                "label": region_label,
                "layer": region_layer,
                "crs": region_crs,
            },
            "hydrology": {key: value for key, value in water_balance.items() if value is not None},
            "economy": {"table": table, "scale": scale},
            "water": {"coefficients": coefficients, "volumes": volumes, "accounts": accounts, "households": households},
            "parameters": parameters or {},
        }
        problems = new_problems()
        self._adopt(load(check_spec(keys, "Study", Path(), problems), None, problems, None))

    @classmethod
    def from_file(cls, path: PathLike, *, progress: Callable[[float], None] | None = None) -> Self:
        """Read a study file and all that it names. `progress` is called with the share of the SWAT output read."""
        file = Path(path)
        file = file / "study.toml" if os.path.isdir(file) else file  # noqa: PTH112 (Path.is_dir raises for an overlong name)
        problems = new_problems()
        study = cls.__new__(cls)
        study._adopt(load(read_study_file(file, problems), file, problems, progress))
        return study

    def _adopt(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self.final_demand = inputs.economy.final_demand()
        _warn(inputs.warnings, stacklevel=4)

    @property
    def name(self) -> str:
        return self._inputs.record["name"]

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a reader of the results should know about the inputs."""
        return self._inputs.warnings

    def run(self, final_demand: pd.DataFrame | pd.Series | None = None) -> Results:
        """Compute demand, supply and the indicators. Nothing is kept from an earlier run.

        Args:
            final_demand: in place of `self.final_demand`, for this run alone, with the technical coefficients held.
                It is indexed by (region, sector), in the table's unit; a DataFrame's columns are summed.
        """
        inputs = self._inputs
        demand = self.final_demand if final_demand is None else final_demand
        output = inputs.economy.output_for(demand)
        use = inputs.use_at(output).of_regions(inputs.rows)
        means = long_term(inputs.volumes, inputs.bias_factor, inputs.transfers)
        outcome = evaluate(inputs.volumes, means, inputs.transfers, use, inputs.parameters)
        is_base = demand.equals(inputs.economy.final_demand())
        results = Results(
            tabulate(inputs, outcome, None if is_base else hash_frame(pd.DataFrame(demand))), inputs.files
        )
        _warn(results.warnings[len(inputs.warnings) :], stacklevel=3)
        return results

    def to_pymrio(self) -> Any:
        """The table as a `pymrio.IOSystem`, with its water, before any year's weather, as the extension `water`."""
        return as_system(self._inputs)

    def __repr__(self) -> str:
        scope = self._inputs.scope
        return (
            f"<Study {self.name!r}: {len(scope.ids)} of {len(scope.scored)} regions scored, "
            f"{scope.years[0]} to {scope.years[-1]}, {len(self.warnings)} warnings>"
        )

    def _repr_html_(self) -> str:
        inputs = self._inputs
        scope, table = inputs.scope, inputs.economy.table
        text = (
            f"{len(scope.ids)} of {len(scope.scored)} regions scored, {scope.years[0]} to {scope.years[-1]}. "
            f"The table has {len(table.regions)} regions and {len(table.sectors)} sectors."
        )
        regions = {
            "Region": [scope.regions.describe(at) for at in np.flatnonzero(scope.scored).tolist()],
            "Coverage": inputs.balance.coverage[scope.scored],
            "Farmland": inputs.parameters.agricultural_share,
            "Precipitation (Mm³)": inputs.volumes.precipitation.mean(axis=0),
            "Output": table.by_region(inputs.economy.output).sum(axis=1)[inputs.rows],
        }
        return card(self.name, text, pd.DataFrame(regions), self.warnings)


def _warn(messages: tuple[str, ...], stacklevel: int) -> None:
    for message in messages:
        warnings.warn(message, StudyWarning, stacklevel=stacklevel)
