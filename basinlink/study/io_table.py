"""Reading the input-output table: which rows and columns are industries, final demand, primary inputs and totals."""

from collections import Counter

import numpy as np

from basinlink.arrays import Floats
from basinlink.economy.leontief import base_output
from basinlink.economy.table import Label, Table, name_of
from basinlink.problems import InputError, Problems, listing
from basinlink.study.labels import match, nearest
from basinlink.study.spec import TableSpec
from basinlink.study.tables.matrix import Matrix, read_matrix
from basinlink.study.tables.sheet import open_sheet
from basinlink.study.totals import differs, is_total, sort_extras


def read_io_table(spec: TableSpec, problems: Problems) -> Table:
    """A column whose labels are also a row's is an industry; other columns are final demand, other rows inputs."""
    matrix = read_matrix(open_sheet(spec, "input-output", problems))
    source = matrix.sheet.source
    columns = _spell_as_rows(matrix.columns, matrix.rows)
    for kind, labels in (("row", matrix.rows), ("column", columns)):
        if twice := [name_of(label) for label, count in Counter(labels).items() if count > 1 and not is_total(label)]:
            raise InputError(f"{source}: more than one {kind} is labelled {listing(twice)}. Give each its own labels.")

    column_at = {label: at for at, label in enumerate(columns)}
    is_row = np.array([label in column_at and not is_total(label) for label in matrix.rows])
    industries = [label for label, keep in zip(matrix.rows, is_row, strict=True) if keep]
    industry_columns = [column_at[label] for label in industries]
    is_column = np.zeros(len(columns), bool)
    is_column[industry_columns] = True
    _refuse_stray_labels(matrix, columns, industries)

    sales = matrix.values[is_row]
    extras = sort_extras(source, columns, sales, is_column, problems, strict=True)
    _refuse_gaps(matrix, np.flatnonzero(is_row).tolist(), industry_columns + extras.entries)
    if not extras.entries:
        raise InputError(f"{source}: the table has no final-demand column. Add one, such as households or exports.")
    table = Table(
        source=source,
        industries=tuple(industries),
        categories=tuple(columns[at] for at in extras.entries),
        flows=sales[:, industry_columns],
        final_demand=sales[:, extras.entries],
    )

    purchases = matrix.values[:, industry_columns].T
    inputs = sort_extras(source, matrix.rows, purchases, is_row, problems, strict=False)
    printed = {f"column {name_of(columns[at])!r}": sales[:, at] for at in extras.outputs}
    printed |= {f"row {name_of(matrix.rows[at])!r}": purchases[:, at] for at in inputs.outputs}
    if inputs.entries:
        printed["the sum of each column, primary inputs included,"] = table.flows.sum(axis=0) + np.nansum(
            purchases[:, inputs.entries], axis=1
        )
    else:  # with no primary inputs, a row of totals may be the output itself or just the sum of the flows
        printed = {name: values for name, values in printed.items() if differs(values, table.flows.sum(axis=0)).any()}
    for name, values in printed.items():
        _compare_with_row_sums(table, name, values, problems)
    return table


def _spell_as_rows(columns: list[Label], rows: list[Label]) -> list[Label]:
    """A spreadsheet may have turned 0901 into 901 in the header alone."""
    regions, sectors = (match([label[at] for label in columns], {label[at] for label in rows}) for at in (0, 1))
    return [(regions.get(region, region), sectors.get(name, name)) for region, name in columns]


def _refuse_stray_labels(matrix: Matrix, columns: list[Label], industries: list[Label]) -> None:
    """A misspelt or missing industry would silently turn into final demand, or into a primary input."""
    source = matrix.sheet.source
    known = set(industries)
    regions, sectors = ({label[at] for label in industries} for at in (0, 1))
    rows = {label: line for label, line in zip(matrix.rows, matrix.lines, strict=True) if label not in known}
    spare = [label for label in columns if label not in known and not is_total(label)]
    last_industry = max(
        (line for label, line in zip(matrix.rows, matrix.lines, strict=True) if label in known), default=0
    )
    faults = Problems()
    for label, line in rows.items():
        if is_total(label):
            continue
        twin = _twin(label, spare, regions)
        same_place = (
            line < last_industry and label[0] in regions and _sells_to_final_demand(matrix, label, columns, spare)
        )
        if twin or (label[0] in regions and label[1] in sectors) or same_place:
            hint = f" Did you mean column {name_of(twin)!r}?" if twin else ""
            faults.errors.append(
                f"{matrix.sheet.place(line)}: row {name_of(label)!r} looks like an industry, but no column has the "
                f"same labels.{hint} Spell each industry alike in its row and its column."
            )
            spare = [other for other in spare if other != twin]
    faults.errors += [
        f"{source}: column {name_of(label)!r} looks like an industry, but no row has the same labels. Add its row."
        for label in spare
        if label[0] in regions and label[1] in sectors
    ]
    faults.stop_on_errors(most=10)
    if not industries:
        raise InputError(
            f"{source}: no column has the labels of a row, so the table has no industries. Rows: "
            f"{listing(map(name_of, matrix.rows), 4)}. Columns: {listing(map(name_of, columns), 4)}. Give two header "
            "rows (region, then sector) and two label columns with the same labels."
        )
    if nameless := [label for label in industries if not all(label)]:
        raise InputError(f"{source}: industry {name_of(nameless[0])!r} lacks its region or its sector. Give it both.")


def _twin(row: Label, columns: list[Label], regions: set[str]) -> Label | None:
    """The column that differs from the row by a slip in its sector or in its region."""
    region, sector = row
    close = nearest(sector, [name for other, name in columns if other.casefold() == region.casefold()], cutoff=0.75)
    if close:
        return next(label for label in columns if label[1] == close and label[0].casefold() == region.casefold())
    others = [other for other, name in columns if name == sector]
    close = nearest(region, others, cutoff=0.0 if region in regions or not region else 0.5)
    return None if close is None else (close, sector)


def _sells_to_final_demand(matrix: Matrix, row: Label, columns: list[Label], spare: list[Label]) -> bool:
    cells = matrix.values[matrix.rows.index(row), [columns.index(label) for label in spare]]
    return bool(np.nansum(np.abs(cells)) > 0)


def _refuse_gaps(matrix: Matrix, rows: list[int], columns: list[int]) -> None:
    gaps = np.argwhere(np.isnan(matrix.values)[np.ix_(rows, columns)])
    if len(gaps):
        more = [f"{matrix.sheet.source}: {len(gaps) - 5} more cells are empty or no number."] if len(gaps) > 5 else []
        raise InputError(*(matrix.fault(rows[row], columns[column]) for row, column in gaps[:5]), *more)


def _compare_with_row_sums(table: Table, name: str, printed: Floats, problems: Problems) -> None:
    output = base_output(table.flows, table.final_demand)
    if (off := np.flatnonzero(differs(printed, output))).size:
        worst = off[np.abs(printed - output)[off].argmax()]
        problems.warn(
            f"{table.source}: the table does not balance: {name} differs from the row sums by over 1% for "
            f"{len(off)} of {len(output)} industries, most for {name_of(table.industries[worst])} "
            f"({printed[worst]:g} against {output[worst]:g}). The row sums are used as output."
        )
