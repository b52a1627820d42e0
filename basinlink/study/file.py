"""From a study file, or the same keys given in Python, to a checked specification."""

import tomllib
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from basinlink.problems import InputError, Problems
from basinlink.study.labels import nearest
from basinlink.study.spec import FORMAT, StudySpec, TableSpec
from basinlink.study.text import decode, read_bytes

_WHY_REQUIRED = {
    "format": f"Put format = {FORMAT} at the top.",
    "scale": "Give the currency units in one unit of the table: 1e6 for a table in millions.",
    "id": "Name the column that identifies each region.",
    "agricultural_share": "Give one share from 0 to 1, or a table with the columns region and share.",
}


def read_study_file(path: Path, problems: Problems) -> StudySpec:
    text = decode(read_bytes(path), path, None, problems)
    try:
        data = tomllib.loads("\n".join(text.splitlines()))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{path}: this is not valid TOML: {error}. Put text in straight double quotes ("), write decimals with a '
            "point, and write paths with / or in single quotes."
        ) from error
    if isinstance(data.get("format"), int) and data["format"] > FORMAT:
        raise InputError(
            f"{path}: format = {data['format']}, but this release reads format {FORMAT}. Upgrade basinlink."
        )
    return check_spec({"name": path.stem} | data, str(path), path.parent)


def check_spec(data: Mapping[str, Any], source: str, folder: Path) -> StudySpec:
    try:
        return StudySpec.model_validate(data, context={"folder": folder})
    except ValidationError as error:
        raise InputError(*(f"{source}: {_explain(fault)}" for fault in error.errors())) from None


def _explain(fault: Mapping[str, Any]) -> str:
    keys, known = _walk(fault["loc"])
    place = ".".join(keys)
    if place == "hydrology.years":
        return f"{place} should be two years, [first, last], such as [2014, 2020]."
    if place == "hydrology.agricultural_share.classes":
        return f"{place}: land-cover rasters cannot be read. {_WHY_REQUIRED['agricultural_share']}"
    if fault["type"] == "extra_forbidden":
        close = nearest(keys[-1], known)
        if close:
            return f"{place} is an unknown key. Did you mean {close}?"
        home = next((name for name in StudySpec.model_fields if keys[-1] in _walk((name, ""))[1]), None)
        return f"{place} is an unknown key. " + (f"It belongs under [{home}]." if home else f"Use: {', '.join(known)}.")
    if fault["type"] == "missing":
        return f"{place} is missing. {_WHY_REQUIRED.get(keys[-1], 'Add it.')}"
    cause = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if fault["type"] in ("model_type", "dict_type"):
        cause = f"should be a group of keys ({', '.join(_walk((*fault['loc'], ''))[1])})"
    value = fault["input"]
    shown = f" = {value!r}" if isinstance(value, str | int | float | list) else ""
    return f"{place}{shown} {cause[0].lower()}{cause[1:]}."


def _walk(location: tuple[str | int, ...]) -> tuple[list[str], list[str]]:
    """The user's keys in one of pydantic's locations, and the keys allowed where the last one stands."""
    model: type[BaseModel] | None = StudySpec
    keys: list[str] = []
    known: list[str] = []
    is_mapping = False
    for part in map(str, location):
        if is_mapping:
            keys.append(part)
            is_mapping = False
        elif part == "<table>":
            model = TableSpec
        elif model is not None and part != "<number>":
            keys.append(part)
            known = list(model.model_fields)
            annotation = model.model_fields[part].annotation if part in known else None
            is_mapping = typing.get_origin(annotation) is dict
            options = (annotation, *typing.get_args(annotation))
            model = next((kind for kind in options if isinstance(kind, type) and issubclass(kind, BaseModel)), None)
    return keys, known
