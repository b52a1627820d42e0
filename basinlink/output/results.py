"""The results of one run."""

import json
import os
import platform
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

import basinlink
from basinlink.model import Outcome
from basinlink.output import tables
from basinlink.output.findings import findings
from basinlink.output.folder import MANIFEST, Writer, write_folder
from basinlink.study.inputs import Inputs
from gis.export import write_geopackage

RESULTS_FORMAT = 1
_LIBRARIES = ("numpy", "scipy", "pandas", "geopandas", "shapely", "pyproj", "pyogrio")


class Results:
    """What `Study.run` returns. Volumes are Mm³ a year.

    Attributes:
        indicators: as indicators.csv, a row per region and year.
        hydrology: as hydrology.csv, a row per region and year.
        demand: as demand.csv, a row per scored region, year, sector and body.
        summary: a GeoDataFrame with a row per region, as the GeoPackage's summary layer.
        warnings: what a reader of these results should know.
    """

    def __init__(self, inputs: Inputs, outcome: Outcome, final_demand_hash: str | None) -> None:
        zones = inputs.scope.regions.zones
        self.indicators: pd.DataFrame = tables.indicator_table(inputs, outcome)
        self.hydrology: pd.DataFrame = tables.hydrology_table(inputs, outcome)
        self.demand: pd.DataFrame = tables.demand_table(inputs, outcome)
        self.summary = gpd.GeoDataFrame(
            tables.summary_table(inputs, outcome), geometry=zones.shapes.copy(), crs=zones.crs
        )
        self.warnings: tuple[str, ...] = inputs.warnings + findings(inputs, outcome)
        self._record: dict[str, Any] = inputs.record | {"final_demand_sha256": final_demand_hash}
        self._inputs = inputs.files

    def to_geodataframe(self) -> gpd.GeoDataFrame:
        """`indicators` with each region's name and geometry, as the GeoPackage's indicators layer."""
        regions = self.summary[["region", "name", "geometry"]]
        merged = regions.merge(self.indicators, on="region")
        return merged[[*merged.columns.drop("geometry"), "geometry"]]

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write the three tables, results.gpkg and run.json: all of them, or none.

        Raises:
            InputError: where the folder cannot be written, or holds a file of one of those names that is not an
                earlier result.
        """
        frames = {"hydrology.csv": self.hydrology, "indicators.csv": self.indicators, "demand.csv": self.demand}
        writers: dict[str, Writer] = {
            name: partial(frame.to_csv, index=False, encoding="utf-8", lineterminator="\n")
            for name, frame in frames.items()
        }
        layers = {"indicators": self.to_geodataframe(), "summary": self.summary}
        writers["results.gpkg"] = partial(write_geopackage, layers=layers)
        manifest = json.dumps(self._manifest([*writers, MANIFEST]), indent=2, ensure_ascii=False, allow_nan=False)
        writers[MANIFEST] = lambda path: path.write_text(manifest + "\n", encoding="utf-8", errors="backslashreplace")
        write_folder(Path(folder), writers, self._inputs)

    def _manifest(self, files: list[str]) -> dict[str, Any]:
        versions = {"basinlink": basinlink.__version__, "python": platform.python_version()}
        versions |= {name: metadata.version(name) for name in _LIBRARIES}
        return {
            "format": RESULTS_FORMAT,
            "versions": versions,
            **self._record,
            "warnings": self.warnings,
            "files": files,
        }

    def __repr__(self) -> str:
        years = self._record["years"]
        return (
            f"<Results of {self._record['name']!r}: {len(self.summary)} regions, {years[0]} to {years[-1]}, "
            f"{len(self.warnings)} warnings>"
        )
