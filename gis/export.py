"""Writing layers."""

from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd
import pyogrio
import pyogrio.errors


def write_geopackage(path: Path, layers: Mapping[str, gpd.GeoDataFrame]) -> None:
    """Write polygon layers to a new GeoPackage. Raises OSError where the disk refuses."""
    try:
        for name, frame in layers.items():
            # Version 1.2 opens without a warning in the older GDAL that long-term QGIS releases carry.
            pyogrio.write_dataframe(
                frame, path, layer=name, driver="GPKG", promote_to_multi=True, dataset_options={"VERSION": "1.2"}
            )
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise OSError(str(error)) from error
