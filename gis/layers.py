"""Reading a vector layer in any format that GDAL knows, and settling its coordinate system."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyogrio.errors
import pyproj

from gis import limits
from gis.errors import GisError, check_exists
from gis.export import SHAPEFILE_PARTS
from gis.projection import bounds_in
from gis.zones import Zones

_WINDOWS = {code: bytes([code]).decode("cp1252", "replace") for code in range(0x80, 0xA0)}
_ZIPPED = (".shp", ".gpkg", ".geojson", ".fgb")
_GDAL_ERRORS = (
    zipfile.BadZipFile,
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
        file for file in path.parent.iterdir() if file.stem == path.stem and file.suffix.lower() in SHAPEFILE_PARTS
    )


def read_layer(path: Path, layer: str | None = None, around: Zones | None = None) -> gpd.GeoDataFrame:
    """The features of a file's only layer with geometry, or of the one named; perhaps just those `around` zones."""
    with _reading(path):
        if path.suffix.lower() in (".parquet", ".geoparquet"):
            frame = gpd.read_parquet(path)
        else:
            origin, name = _choose_layer(path, layer)
            crs = around and pyogrio.read_info(origin, layer=name)["crs"]
            box = bounds_in(around, pyproj.CRS(crs)) if around and crs else None
            frame = pyogrio.read_dataframe(origin, layer=name, force_2d=True, on_invalid="ignore", bbox=box)
            frame = _mend_encoding(frame, path)
    if isinstance(frame, gpd.GeoDataFrame):
        limits.check_size(path, frame.count_coordinates().sum(), limits.VERTICES, "vertices")
    return frame


def read_attributes(path: Path, layer: str | None = None) -> pd.DataFrame:
    with _reading(path):
        origin, name = (path, None) if path.suffix.lower() == ".dbf" else _choose_layer(path, layer)
        return pyogrio.read_dataframe(origin, layer=name, read_geometry=False)


def describe_layer(path: Path, layer: str | None = None) -> dict[str, Any]:
    """GDAL's account of a layer: its fields, geometry_type and crs among others."""
    with _reading(path):
        origin, name = _choose_layer(path, layer)
        return dict(pyogrio.read_info(origin, layer=name))


def layers_with_columns(folder: Path, columns: set[str]) -> list[Path]:
    """The folder's shapefiles that have all those columns, which are given in lower case."""
    found = []
    for path in sorted(folder.glob("*.[sS][hH][pP]")):
        with suppress(GisError):
            found += [path] * (columns <= {name.lower() for name in describe_layer(path)["fields"]})
    return found


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    check_exists(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on ring order and Z or M values, none of which matter
            yield
    except GisError:
        raise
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


def _choose_layer(path: Path, layer: str | None) -> tuple[str, str]:
    """What GDAL should open, and the layer's name there."""
    origins = _in_archive(path) if path.suffix.lower() == ".zip" else [str(path.resolve())]
    found = [(origin, str(name)) for origin in origins for name, geometry in pyogrio.list_layers(origin) if geometry]
    if len(chosen := [pair for pair in found if layer in (None, pair[1])]) == 1:
        return chosen[0]
    if not found:
        raise GisError(f"{path}: the file has no layer with geometry. Give a polygon layer.")
    cause = "the file has several layers" if chosen else f"the file has no layer {layer!r}"
    raise GisError(f"{path}: {cause}. Name one of: {', '.join(name for _, name in found)}.")


def _in_archive(path: Path) -> list[str]:
    """The layers may lie in a folder, beside the resource forks that macOS adds."""
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    limits.check_size(path, sum(member.file_size for member in members), limits.LAYER_BYTES, "bytes unpacked")
    names = [PurePosixPath(member.filename.replace("\\", "/")) for member in members]
    layers = [name for name in names if name.suffix.lower() in _ZIPPED and not name.name.startswith("._")]
    root = f"/vsizip/{path.resolve().as_posix()}"
    return [f"{root}/{name}" for name in layers] or [root]


def _mend_encoding(frame: gpd.GeoDataFrame, path: Path) -> gpd.GeoDataFrame:
    if path.suffix.lower() in (".shp", ".zip") or path.is_dir():
        # Without a .cpg, a shapefile is read as Latin-1. Bytes that are valid UTF-8 throughout are UTF-8.
        text = list(frame.select_dtypes(["object", "string"]))
        try:
            return frame.assign(**{name: frame[name].map(_as_utf8, na_action="ignore") for name in text})
        except UnicodeError:  # Windows' apostrophes and dashes are control codes in Latin-1
            return frame.assign(**{name: frame[name].map(_as_windows, na_action="ignore") for name in text})
    return frame


def _as_utf8(value: object) -> object:
    return value.encode("latin-1").decode("utf-8") if isinstance(value, str) else value


def _as_windows(value: object) -> object:
    return value.translate(_WINDOWS) if isinstance(value, str) else value
