"""What a study may say: every key, with its range and default. A DataFrame may stand wherever a path does."""

import numbers
import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainValidator,
    Tag,
    ValidationInfo,
    model_validator,
)

from basinlink.study.labels import as_label
from basinlink.study.tables.sheet import Area
from basinlink.study.units import to_mm3
from basinlink.water.dilution import DRY_COD, STANDARD_COD

FORMAT = 1


def _located(value: object, info: ValidationInfo) -> Path | pd.DataFrame:
    """A path, taken from the study file's folder. Windows' backslashes work everywhere."""
    if isinstance(value, pd.DataFrame):
        return value
    if not isinstance(value, str | os.PathLike) or not str(value).strip():
        raise ValueError("should be the path of a file (or, in Python, a DataFrame)")
    folder = Path(info.context["folder"] if info.context else "")
    path = folder / os.path.expanduser(value)  # noqa: PTH111 (Path.expanduser raises for "~name")
    return path if os.path.exists(path) else Path(str(path).replace("\\", "/"))  # noqa: PTH110


def _not_text(value: object) -> object:
    """NumPy's numbers are welcome; true and "1.000" are not."""
    if isinstance(value, bool | str):
        raise ValueError("should be a number, without quotation marks")
    return value


def _column(value: object) -> str:
    if not isinstance(value, str | numbers.Real):
        raise ValueError("should be a name")
    return as_label(value)


def _table_or_system(value: object, info: ValidationInfo) -> object:
    return value if is_pymrio(value) else _located(value, info)


def is_pymrio(value: object) -> bool:
    return not isinstance(value, pd.DataFrame) and hasattr(value, "Y") and hasattr(value, "get_extensions")


def _range(text: str) -> str:
    Area.parse(text)
    return text


def _volume_unit(text: str) -> str:
    to_mm3(text)
    return text


def _several(value: object) -> object:
    return (value,) if isinstance(value, str | numbers.Real | dict) else value


Source = Annotated[Any, PlainValidator(_located)]
Range = Annotated[str, AfterValidator(_range)]
VolumeUnit = Annotated[str, AfterValidator(_volume_unit)]
Name = Annotated[str, PlainValidator(_column)]
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_not_text)]
Share = Annotated[Number, Field(ge=0, le=1)]
Year = Annotated[int, Field(ge=1, le=9999)]
Body = Literal["groundwater", "surface", "soil"]
Use = Literal["irrigation", "livestock", "rainfed", "other"]
Amount = Annotated[Number, Field(ge=0)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_several)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class TableSpec(Section):
    """A table: its path alone, or its path with whatever the file does not tell."""

    path: Source
    sheet: Name | None = None
    range: Range | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, value: object) -> object:
        return value if isinstance(value, dict) else {"path": value}


class VolumesSpec(TableSpec):
    unit: VolumeUnit | None = None


class IoTableSpec(TableSpec):
    path: Annotated[Any, PlainValidator(_table_or_system)]
    region: Name | None = None
    missing: Literal["error", "zero"] = "error"
    columns: tuple[Name, ...] = ()
    flows: Range | None = None
    final_demand: Annotated[tuple[Range, ...], BeforeValidator(_several)] = ()
    labels: Range | None = None
    output: Range | None = None

    @model_validator(mode="after")
    def _ranges_fit(self) -> Self:
        if len(self.columns) not in (0, 3, 5):
            raise ValueError(
                "needs five columns (seller's region and sector, buyer's, value), or three without regions"
            )
        others = [Area.parse(text) for text in (*self.final_demand, self.labels, self.output) if text]
        if not self.flows and not others:
            return self
        if not self.flows or not self.final_demand:
            raise ValueError("needs both flows and final_demand where it names ranges")
        flows = Area.parse(self.flows)
        if len(flows.rows) != len(flows.columns):
            raise ValueError(f"needs square flows, not {len(flows.rows)} rows by {len(flows.columns)} columns")
        if any(area.rows != flows.rows for area in others):
            raise ValueError("needs ranges that all span the rows of flows")
        columns = [column for area in (flows, *others) for column in area.columns]
        if len(set(columns)) < len(columns):
            raise ValueError("needs ranges that do not overlap")
        for text, most in ((self.labels, 2), (self.output, 1)):
            if text and len(Area.parse(text).columns) > most:
                raise ValueError("needs one or two columns of labels, and one of output")
        return self


class LandCoverSpec(Section):
    """A class raster, or polygons with a `column` of classes. A class may be a span, such as "200-299"."""

    path: Source
    preset: Literal["corine", "corine-grid", "worldcover", "nlcd"] | None = None
    classes: Names = ()
    nodata: Names = ()
    column: Name | None = None
    layer: Name | None = None
    band: Annotated[int, Field(ge=1)] | None = None
    crs: str | int | None = None

    @model_validator(mode="before")
    @classmethod
    def _classes_are_named(cls, value: Any) -> object:
        if not isinstance(value, dict) or not (value.get("preset") or value.get("classes") is not None):
            raise ValueError(
                'needs the classes that are farmland, as in { path = "…", classes = [211, "220-229"] } or '
                '{ path = "…", preset = "corine" }'
            )
        return value


def _share_kind(value: object) -> str:
    keys = value if isinstance(value, dict) else {"path": value}
    is_raster = isinstance(path := keys.get("path"), str | os.PathLike) and _RASTER.search(str(path))
    if is_raster or keys.keys() & (LandCoverSpec.model_fields.keys() - {"path"}):
        return "<land cover>"
    return "<number>" if isinstance(value, numbers.Real) else "<table>"


_RASTER = re.compile(r"\.(tiff?|img|vrt|asc)$", re.IGNORECASE)
AgriculturalShare = Annotated[
    Annotated[Share, Tag("<number>")]
    | Annotated[TableSpec, Tag("<table>")]
    | Annotated[LandCoverSpec, Tag("<land cover>")],
    Discriminator(_share_kind),
]


class RegionsSpec(Section):
    path: Source
    id: Name
    label: Name | None = None
    layer: Name | None = None
    crs: str | int | None = None


class HydrologySpec(Section):
    swat: Source = None
    start_year: Year | None = None
    subbasins: Source = None
    subbasin_id: Name | None = None
    subbasin_layer: Name | None = None
    subbasin_crs: str | int | None = None
    channels: TableSpec | None = None
    table: TableSpec | None = None
    years: tuple[Year, Year] | None = None
    agricultural_share: AgriculturalShare
    long_term_precipitation: TableSpec | None = None
    transfers: TableSpec | None = None
    overlay: Literal["area", "majority"] = "area"
    partial: Literal["extrapolate", "as-is"] = "extrapolate"
    min_coverage: Share = 0.1
    runoff: Literal["surface", "surface+lateral"] = "surface"
    recharge: Literal["percolation", "aquifer"] = "percolation"

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [self.swat is not None, self.subbasins is not None, self.table is not None]
        if given not in ([True, True, False], [False, False, True]):
            raise ValueError("needs either both swat and subbasins, or a table of regional volumes in their place")
        if self.table is not None and self.runoff != "surface":
            raise ValueError(
                "has no lateral flow to add to a table: put it in the runoff column, and drop the runoff key"
            )
        if self.recharge == "aquifer" and not isinstance(self.swat, Path):
            raise ValueError("reads aquifer recharge from SWAT's own files: drop the recharge key for a table")
        if self.years and self.years[0] > self.years[1]:
            raise ValueError("should give years as [first, last]")
        return self


class EconomySpec(Section):
    table: IoTableSpec
    scale: Annotated[Number, Field(gt=0, le=1e15)]


class AccountSpec(Section):
    """Rows of the table's own water account, and what they stand for."""

    row: Name
    body: Body
    use: Use = "other"
    measure: Literal["withdrawal", "discharge"] = "withdrawal"
    share: Share = 1.0
    cod: Amount = 0.0
    unit: VolumeUnit | None = None


class WaterSpec(Section):
    coefficients: TableSpec | None = None
    volumes: VolumesSpec | None = None
    accounts: Annotated[tuple[AccountSpec, ...], BeforeValidator(_several)] = ()
    households: VolumesSpec | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(map(bool, (self.coefficients, self.volumes, self.accounts))) > 1:
            raise ValueError("takes only one of coefficients, volumes and accounts")
        return self


class ReactionRate(Section):
    """k₁. At 1 or below, the dilution formula's denominator reaches zero."""

    groundwater: Annotated[Number, Field(gt=1)] = 2.80
    surface: Annotated[Number, Field(gt=1)] = 3.64


class PurificationRate(Section):
    """k₂, the share of a discharge's COD that reaches the water."""

    groundwater: Share = 0.82
    surface: Share = 1.00


class ParameterValues(Section):
    ecological_flow: Share = 0.2
    groundwater_band: Share = 0.13
    concession_cap: Amount = 1.0
    irrigation_loss: Annotated[Number, Field(ge=0, lt=1)] = 0.3
    irrigation_months: Annotated[Number, Field(gt=0, le=12)] = 5.0
    green_limit: Literal["soil_moisture", "green_supply", "precipitation"] = "soil_moisture"
    fixed_standard: bool = False
    reaction_rate: ReactionRate = ReactionRate()
    purification_rate: PurificationRate = PurificationRate()


class ParametersSpec(ParameterValues):
    regions: dict[Name, ParameterValues] = {}

    def of_region(self, key: str | None) -> ParameterValues:
        """The general values, with whatever `regions[key]` sets in their place."""
        values = self.model_dump(exclude={"regions"})
        if key is not None:
            for name, value in self.regions[key].model_dump(exclude_unset=True).items():
                values[name] = values[name] | value if isinstance(value, dict) else value
        return ParameterValues(**values)

    @model_validator(mode="after")
    def _dilution_is_possible(self) -> Self:
        least = DRY_COD / STANDARD_COD
        for key in (None, *self.regions):
            values = self.of_region(key)
            if values.fixed_standard and min(values.reaction_rate.groundwater, values.reaction_rate.surface) <= least:
                where = "" if key is None else f" (region {key!r})"
                raise ValueError(f"needs each reaction_rate above {least} where fixed_standard is true{where}")
        return self


class DemandChange(Section):
    """Of the final demand for the products of these regions and sectors, by these buyers; of all, where unnamed."""

    region: Names = ()
    sector: Names = ()
    category: Names = ()
    factor: Amount = 1.0
    add: Number = 0.0


class WaterChange(Section):
    """`factor` scales withdrawals and discharges; the other values replace those that there are."""

    region: Names = ()
    sector: Names = ()
    use: Use | None = None
    body: Body | None = None
    factor: Amount = 1.0
    withdrawal: Amount | None = None
    discharge: Amount | None = None
    cod: Amount | None = None
    irrigation_loss: Annotated[Number, Field(ge=0, lt=1)] | None = None


class ScenarioSpec(Section):
    final_demand: Annotated[tuple[DemandChange, ...], BeforeValidator(_several)] = ()
    coefficients: TableSpec | None = None
    water: Annotated[tuple[WaterChange, ...], BeforeValidator(_several)] = ()
    transfers: TableSpec | None = None
    swat: Source = None
    table: TableSpec | None = None
    start_year: Year | None = None
    years: tuple[Year, Year] | None = None
    agricultural_share: Share | None = None
    parameters: ParametersSpec = ParametersSpec()


def _factors_kind(value: object) -> str:
    if isinstance(value, str) and value.lower() in ("tuscany", "swat"):
        return "<name>"
    return "<number>" if isinstance(value, list | tuple | np.ndarray | pd.Series) else "<table>"


Factors = Annotated[
    Annotated[Literal["tuscany", "swat"], BeforeValidator(str.lower), Tag("<name>")]
    | Annotated[tuple[Amount, ...], Tag("<number>")]
    | Annotated[TableSpec, Tag("<table>")],
    Discriminator(_factors_kind),
]


class MonthsSpec(Section):
    runoff: Factors | None = None
    agriculture: Factors | None = None
    transfers: Factors | None = None


class SimulationSpec(Section):
    draws: Annotated[int, Field(ge=2, le=10**9)] = 10_000
    seed: Annotated[int, Field(ge=0)] = 0
    fit: Literal["normal", "lognormal", "resample"] = "normal"
    mean: TableSpec | None = None
    covariance: TableSpec | None = None
    reliability: Annotated[Number, Field(gt=0, lt=1)] = 0.95


Spread = Annotated[Number, Field(ge=0, lt=1)]


class SensitivitySpec(Section):
    """How far each parameter may lie from its value, as a share of it."""

    ecological_flow: Spread = 0.25
    groundwater_band: Spread = 0.25
    concession_cap: Spread = 0.25
    irrigation_loss: Spread = 0.25
    agricultural_share: Spread = 0.25
    bias_factor: Spread = 0.1
    reaction_rate: Spread = 0.25
    purification_rate: Spread = 0.25
    cod: Spread = 0.25


class StudySpec(Section):
    format: Literal[1]
    name: Name = "Study"
    regions: RegionsSpec
    hydrology: HydrologySpec
    economy: EconomySpec
    water: WaterSpec = WaterSpec()
    parameters: ParametersSpec = ParametersSpec()
    scenarios: dict[Name, ScenarioSpec] = {}
    groups: dict[Name, Names] = {}
    months: MonthsSpec = MonthsSpec()
    simulation: SimulationSpec = SimulationSpec()
    sensitivity: SensitivitySpec = SensitivitySpec()
