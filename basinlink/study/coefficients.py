"""Reading the water coefficients, and laying them out by region, sector, use and body."""

import math
from typing import Any

import numpy as np

from basinlink.arrays import BODIES, USES
from basinlink.economy.table import Table
from basinlink.problems import InputError, Problems
from basinlink.study.spec import TableSpec
from basinlink.study.tables.records import Column, Records, read_records
from basinlink.water.use import WaterUse

_COLUMNS = (
    Column("region", "label", optional=True),
    Column("sector", "label"),
    Column("use", "word", optional=True, words=USES),
    Column("body", "word", words=BODIES),
    Column("withdrawal"),
    Column("discharge", sparse=True),
    Column("cod", optional=True, units=("mg/l", "mg/L")),
    Column("irrigation_loss", optional=True, most=1),
)


def read_coefficients(spec: TableSpec, problems: Problems) -> Records:
    records = read_records(spec, "water coefficients", _COLUMNS, problems)
    faults = Problems()
    for row in records.rows:
        row["use"] = row["use"] or "other"
        if row["irrigation_loss"] == 1:
            faults.errors.append(f"{row['place']}, column irrigation_loss: 1 is out of range. It must be below 1.")
        if math.isnan(row["discharge"]) and row["cod"] > 0:
            faults.errors.append(f"{row['place']}, column discharge: the cell is empty beside a cod. Fill it in.")
        if row["body"] == "soil" and row["discharge"] > 0:
            problems.warn(f"{row['place']}: a discharge to the soil is reported, but enters no indicator.")
    faults.stop_on_errors(most=10)
    if empty := [row["place"] for row in records.rows if math.isnan(row["discharge"])]:
        problems.warn(f"{empty[0]}: an empty discharge is read as 0 ({len(empty)} in all).")
    if any(row["discharge"] > 0 for row in records.rows) and all(math.isnan(row["cod"]) for row in records.rows):
        problems.warn(f"{records.source}: no discharge has a cod, so all are clean and grey water is zero.")
    return records


def lay_out(records: Records, table: Table) -> WaterUse:
    """Coefficients for every region and sector of the table. A row that names a region replaces the general one."""
    faults = Problems()
    for column, known in (("region", table.regions), ("sector", table.sectors)):
        with faults.gather():
            records.relabel(column, known, table.source)
    faults.stop_on_errors()
    rows = records.by("region", "sector", "use", "body").values()

    region_at, sector_at = ({name: at for at, name in enumerate(names)} for names in (table.regions, table.sectors))
    industries = set(table.industries)
    amounts = np.zeros((3, len(region_at), len(sector_at), len(USES), len(BODIES)))
    loss = np.full(amounts.shape[1:3], np.nan)
    loss_rows: dict[tuple[str, str], dict[str, Any]] = {}
    for row in sorted(rows, key=lambda row: bool(row["region"])):
        industry = row["region"], row["sector"]
        if row["region"] and industry not in industries:
            raise InputError(
                f"{row['place']}: {table.source} has no sector {row['sector']!r} in region {row['region']!r}."
            )
        where = region_at.get(row["region"], slice(None)), sector_at[row["sector"]]
        for amount, column in zip(amounts, ("withdrawal", "discharge", "cod"), strict=True):
            amount[*where, USES.index(row["use"]), BODIES.index(row["body"])] = np.nan_to_num(row[column])
        if not math.isnan(row["irrigation_loss"]):
            if (first := loss_rows.setdefault(industry, row))["irrigation_loss"] != row["irrigation_loss"]:
                raise InputError(f"{row['place']}: irrigation_loss differs from {first['place']}. A sector has one.")
            loss[where] = row["irrigation_loss"]
    return WaterUse(amounts[0], amounts[1], amounts[2], loss)
