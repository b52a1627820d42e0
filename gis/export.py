"""Writing layers."""

import sqlite3
from collections.abc import Mapping
from contextlib import closing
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
        _check_complete(path, set(layers))
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, sqlite3.Error) as error:
        raise OSError(f"{path.name}: {str(error)[:80]}") from error


def _check_complete(path: Path, names: set[str]) -> None:
    """GDAL adds the spatial index and a few triggers on closing, and does not report a disk that fills up then.

    So look for the index, and make sure that there was room for the rest.
    """
    with closing(sqlite3.connect(path)) as database:
        indexed = database.execute("SELECT table_name FROM gpkg_extensions WHERE extension_name = 'gpkg_rtree_index'")
        if {name for (name,) in indexed} != names:
            raise OSError(f"{path.name} was left incomplete")
    size = path.stat().st_size
    with path.open("ab") as file:
        file.write(bytes(64 * 1024))
        file.flush()
        file.truncate(size)
