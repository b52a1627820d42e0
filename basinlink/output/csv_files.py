"""Tables as CSV, byte for byte as pandas writes them, but several times faster: each distinct value is spelt once."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from basinlink.output.folder import Writer

_ROWS_AT_ONCE = 100_000


def csv_writer(frame: pd.DataFrame) -> Writer:
    return partial(_write, frame)


def _write(frame: pd.DataFrame, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(",".join(map(_quoted, frame.columns)) + "\n")
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            columns = [_texts(column) for _, column in frame.iloc[start : start + _ROWS_AT_ONCE].items()]
            file.write("\n".join(map(",".join, zip(*columns, strict=True))) + "\n")


def _texts(column: pd.Series) -> list[str]:
    is_number = column.dtype.kind == "f"
    codes, values = pd.factorize(column + 0.0 if is_number else column)  # adding zero drops the sign of −0
    texts = [*map(repr if is_number else _quoted, values.tolist()), ""]  # the code of a missing value is -1
    return list(np.array(texts, object)[codes].tolist())


def _quoted(value: object) -> str:
    text = str(value)
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',"\r\n') else text
