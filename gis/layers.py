"""Reading a vector layer in any format that GDAL knows, and settling its coordinate system."""

import os
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyogrio
import pyogrio.errors
import pyproj

from gis.errors import GisError

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_GDAL_ERRORS = (
    pyogrio.errors.DataSourceError,
    pyogrio.errors.DataLayerError,
    pyproj.exceptions.CRSError,
    OSError,
    ValueError,
)


def layer_files(path: Path) -> list[Path]:
    """Every file that makes up the data source."""
    if path.is_dir():
        return sorted(file for file in path.rglob("*") if file.is_file())
    if path.suffix.lower() != ".shp":
        return [path]
    return sorted(
        file for file in path.parent.iterdir() if file.stem == path.stem and file.suffix.lower() in _SHAPEFILE_PARTS
    )


def read_layer(path: Path, layer: str | None = None) -> gpd.GeoDataFrame:
    """The features of a file's only layer with geometry, or of the one named."""
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for an overlong name)
        raise GisError(f"{path}: no such file. Check the path.")
    try:
        if path.suffix.lower() in (".parquet", ".geoparquet"):
            return gpd.read_parquet(path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on ring order and Z or M values, none of which matter
            return _read_with_gdal(path.resolve(), _choose_layer(path, layer))
    except GisError:
        raise
    except ImportError as error:
        raise GisError(f"{path}: reading GeoParquet needs pyarrow. Install it with pip.") from error
    except _GDAL_ERRORS as error:
        cause = str(error).split("; It might help")[0].rstrip(".")
        raise GisError(
            f"{path}: the file cannot be read as a vector layer ({cause}). Export it again from your GIS; "
            "a shapefile needs its .shx and .dbf beside it."
        ) from error


def settle_crs(frame: gpd.GeoDataFrame, source: str, crs: str | int | None, key: str) -> tuple[pyproj.CRS, list[str]]:
    """The layer's coordinate system, with any warning. `crs`, which the user gave as `key`, wins over the layer's."""
    notes = []
    system = frame.crs
    if crs is not None:
        try:
            system = pyproj.CRS.from_user_input(crs)
        except pyproj.exceptions.CRSError as error:
            raise GisError(f'{source}: {key} = {crs!r} is no known CRS. Give a code such as "EPSG:32632".') from error
        if frame.crs is not None and not system.equals(frame.crs, ignore_axis_order=True):
            notes.append(
                f"{source}: the layer says it is in {frame.crs.name}; {key} overrides that with {system.name}."
            )
    advice = f'Name the right one with {key}, as in {key} = "EPSG:32632".'
    if system is None or not (system.is_geographic or system.is_projected) or system.name.startswith("Undefined"):
        raise GisError(f"{source}: the layer has no coordinate reference system (CRS). {advice}")
    if system.is_geographic and (np.abs(frame.total_bounds) > [360.001, 90.001, 360.001, 90.001]).any():
        raise GisError(
            f"{source}: the layer's CRS is in degrees ({system.name}), but its coordinates are not. {advice}"
        )
    return system, notes


def _choose_layer(path: Path, layer: str | None) -> str:
    names = [str(name) for name, geometry in pyogrio.list_layers(path.resolve()) if geometry]
    if layer in names or (layer is None and len(names) == 1):
        return layer or names[0]
    if not names:
        raise GisError(f"{path}: the file has no layer with geometry. Give a polygon layer.")
    cause = "the file has several layers" if layer is None else f"the file has no layer {layer!r}"
    raise GisError(f"{path}: {cause}. Name one of: {', '.join(names)}.")


def _read_with_gdal(path: Path, layer: str) -> gpd.GeoDataFrame:
    frame = pyogrio.read_dataframe(path, layer=layer, force_2d=True, on_invalid="ignore")
    if path.suffix.lower() in (".shp", ".zip") or path.is_dir():
        # Without a .cpg, a shapefile is read as Latin-1. Bytes that are valid UTF-8 throughout are UTF-8.
        text = list(frame.select_dtypes(["object", "string"]))
        try:
            return frame.assign(**{name: frame[name].map(_as_utf8, na_action="ignore") for name in text})
        except UnicodeError:
            pass
    return frame


def _as_utf8(value: object) -> object:
    return value.encode("latin-1").decode("utf-8") if isinstance(value, str) else value
