import numpy as np
import pandas as pd

from basinlink.output import csv_files
from tests.support import AWKWARD


def test_the_bytes_are_those_of_pandas(tmp_path, monkeypatch):
    monkeypatch.setattr(csv_files, "_ROWS_AT_ONCE", 3)
    numbers = [0.1 + 0.2, np.nan, np.inf, 1e-300, 1e22, 3, -2.5, 1e15]
    frame = pd.DataFrame(
        {"a, b": [*AWKWARD, "x,\ny", None], "number": numbers, "year": pd.array([1, None] * 4), "flag": True}
    )
    csv_files.csv_writer(frame)(tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_bytes() == frame.to_csv(index=False, lineterminator="\n").encode()
