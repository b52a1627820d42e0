"""Text whose cells are separated by commas, semicolons, tabs or bars."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from basinlink.problems import InputError
from basinlink.study.tables.sheet import Row, Sheet, filled
from basinlink.study.text import Text

_DELIMITERS = ",;\t|"
_SAMPLE_ROWS = 60


def text_sheet(text: Text, decimal: str | None, delimiter: str | None = None) -> Sheet:
    sample = list(islice((line for line in text.lines() if line.strip()), _SAMPLE_ROWS))
    declared = re.fullmatch(r'"?sep=([^"\s]|\t)"?\s*', "".join(sample[:1]))  # Excel's own hint
    separator = delimiter or (declared[1] if declared else max(_DELIMITERS, key=lambda mark: _regularity(sample, mark)))

    def rows() -> Iterator[Row]:
        # A record that swallows the blank line added at the end was opened by a quotation mark and never closed.
        ending = iter(["\n"])
        reader = csv.reader(chain(text.lines(), ending), delimiter=separator, skipinitialspace=True)
        start = 1
        try:
            for cells in reader:
                if reader.line_num > start and not ending.__length_hint__():  # type: ignore[attr-defined]
                    raise csv.Error("a quotation mark is never closed")
                yield start, cells
                start = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{text.path}, line {start}: {error}. Check the quotation marks there.") from error

    def content() -> Iterator[Row]:
        return islice(filled(rows()), bool(declared), None)

    return Sheet(str(text.path), content, decimal, plain=separator == ",", row_word="line", size=text.line_count)


def _regularity(lines: list[str], delimiter: str) -> tuple[int, int]:
    """How many of the first rows a delimiter cuts into the same number of cells, and that number."""
    try:
        widths = Counter(len(cells) for cells in csv.reader(lines, delimiter=delimiter) if len(cells) > 1)
    except csv.Error:
        return 0, 0
    return max(((count, width) for width, count in widths.items()), default=(0, 0))
