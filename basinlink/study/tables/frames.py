"""A DataFrame, or a Parquet file, as rows of cells."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from basinlink.problems import InputError
from basinlink.study import limits
from basinlink.study.tables.sheet import Row, Sheet, filled

PARQUET = b"PAR1"
_CELLS_AT_ONCE = 1 << 20


def frame_sheet(frame: pd.DataFrame, source: str, decimal: str | None, *, labelled: bool = False) -> Sheet:
    """A named index becomes columns; with `labelled`, so does any but plain row numbers. Rows count from 1."""
    if isinstance(frame.columns, pd.MultiIndex) or (labelled and not pd.api.types.is_integer_dtype(frame.index)):
        levels = list(range(frame.index.nlevels))
    else:
        levels = [at for at, name in enumerate(frame.index.names) if name is not None and name not in frame.columns]
    corner = [frame.index.names[at] if frame.columns.nlevels == 1 else None for at in levels]
    step = max(_CELLS_AT_ONCE // max(frame.shape[1], 1), 1)

    def body() -> Iterator[list[object]]:
        for start in range(0, len(frame), step):
            part = frame.iloc[start : start + step]
            index = [part.index.get_level_values(level).tolist() for level in levels]
            for at, values in enumerate(part.to_numpy(object).tolist()):
                yield [None if cell is pd.NA else cell for cell in (*(level[at] for level in index), *values)]

    def rows() -> Iterator[Row]:
        for level in range(frame.columns.nlevels):
            yield 0, [*corner, *frame.columns.get_level_values(level)]
        yield from filled(enumerate(body(), 1))

    return Sheet(source, rows, decimal, plain=True, size=len(frame))


def read_parquet(path: Path) -> pd.DataFrame:
    from pyarrow import parquet

    try:
        with path.open("rb") as file:
            size = parquet.read_metadata(file)
            limits.check_size(path, size.num_rows * size.num_columns, limits.CELLS, "cells")
            table = parquet.ParquetFile(file).read()
            table.validate(full=True)  # else damaged text fails only when it is first used
            return table.to_pandas()
    except InputError:
        raise
    except Exception as error:  # pyarrow's own errors, and pandas' on damaged metadata
        raise InputError(f"{path}: this is not a readable Parquet file ({error}). Write it again.") from error
