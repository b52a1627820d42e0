"""Reading the input-output table: which rows and columns are industries, final demand, primary inputs and totals."""

import numpy as np

from basinlink.arrays import Floats
from basinlink.economy.leontief import base_output
from basinlink.economy.table import Table, name_of
from basinlink.problems import InputError, Problems
from basinlink.study.industries import check_pairs, spell_as_rows
from basinlink.study.spec import TableSpec
from basinlink.study.tables.matrix import Matrix, read_matrix
from basinlink.study.tables.sheet import open_sheet
from basinlink.study.totals import differs, is_total, sort_extras, unnamed_totals


def read_io_table(spec: TableSpec, problems: Problems) -> Table:
    """A column whose labels are also a row's is an industry; other columns are final demand, other rows inputs."""
    matrix = read_matrix(open_sheet(spec, "input-output", problems))
    source = matrix.sheet.source
    columns = spell_as_rows(matrix)
    column_at = {label: at for at, label in enumerate(columns)}
    is_row = np.array([label in column_at and not is_total(label) for label in matrix.rows])
    unnamed = unnamed_totals(source, columns, matrix.values, is_row, problems)
    is_row &= [label not in unnamed for label in matrix.rows]
    industries = [label for label, keep in zip(matrix.rows, is_row, strict=True) if keep]
    industry_columns = [column_at[label] for label in industries]
    is_column = np.zeros(len(columns), bool)
    is_column[industry_columns] = True
    check_pairs(matrix, columns, industries, problems)

    sales = matrix.values[is_row]
    extras = sort_extras(source, columns, sales, is_column, unnamed, problems)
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
    inputs = sort_extras(source, matrix.rows, purchases, is_row, unnamed, None)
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
