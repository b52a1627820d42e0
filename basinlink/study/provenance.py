"""What run.json records of a study: its settings, and a fingerprint of each input."""

import hashlib
from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
from pydantic import BaseModel

from basinlink.study.io.pymrio import PARAMETERS, system_files
from basinlink.study.spec import StudySpec, is_pymrio
from gis.layers import layer_files

_SECTIONS = ("regions", "hydrology", "economy", "water")


def origins(spec: StudySpec) -> dict[str, Any]:
    """Each input by its key: a list of files, or a DataFrame. SWAT's files are known only once they are read."""
    found: dict[str, Any] = {}
    for section in _SECTIONS:
        for key, value in getattr(spec, section):
            origin: Any = getattr(value, "path", value) if isinstance(value, BaseModel) else value
            if isinstance(origin, pd.DataFrame):
                found[f"{section}.{key}"] = origin
            elif is_pymrio(origin):
                parts = {"": origin} | {f".{part.name}": part for part in origin.get_extensions(data=True)}
                for (name, part), table in product(parts.items(), ("Z", "A", "Y", "F", "S", "F_Y")):
                    if isinstance(frame := getattr(part, table, None), pd.DataFrame):
                        found[f"{section}.{key}{name}.{table}"] = frame
            elif isinstance(origin, Path) and key != "swat":
                is_system = key == "table" and (origin.is_dir() or origin.name == PARAMETERS)
                found[f"{section}.{key}"] = system_files(origin) if is_system else layer_files(origin)
    return found


def fingerprints(inputs: dict[str, Any], folder: Path) -> list[dict[str, str | None]]:
    """SHA-256 of each input, with its path as seen from the study's folder (none for a DataFrame)."""
    entries: list[dict[str, str | None]] = []
    for key, origin in inputs.items():
        if isinstance(origin, pd.DataFrame):
            entries.append({"input": key, "path": None, "sha256": hash_frame(origin)})
            continue
        for path in origin:
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
            entries.append({"input": key, "path": _relative(path, folder), "sha256": digest})
    return entries


def files_of(inputs: dict[str, Any]) -> frozenset[Path]:
    lists: Iterable[list[Path]] = (origin for origin in inputs.values() if isinstance(origin, list))
    return frozenset(path.resolve() for paths in lists for path in paths)


def hash_frame(frame: pd.DataFrame) -> str:
    digest = hashlib.sha256(repr(list(frame.columns)).encode())
    if isinstance(frame, gpd.GeoDataFrame):
        digest.update(str(frame.crs).encode())
        frame = frame.to_wkb(hex=True).astype(str)
    digest.update(pd.util.hash_pandas_object(frame).to_numpy().tobytes())
    return digest.hexdigest()


def settings(spec: StudySpec, folder: Path) -> dict[str, Any]:
    """The study's keys with every default filled in, as JSON."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, BaseModel):
            return plain(dict(value))
        if isinstance(value, tuple):
            return [plain(item) for item in value]
        if isinstance(value, pd.DataFrame) or is_pymrio(value):
            return "DataFrame" if isinstance(value, pd.DataFrame) else "pymrio"
        return _relative(value, folder) if isinstance(value, Path) else value

    return {section: plain(dict(getattr(spec, section))) for section in _SECTIONS}


def _relative(path: Path, folder: Path) -> str:
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
