"""Printed totals in an input-output table: recognised and checked, never added in.

A total is known by its name and confirmed by its sum, or, under a name that does not say so, known by its sum alone.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from basinlink.arrays import Flags, Floats
from basinlink.economy.table import Label, name_of
from basinlink.problems import InputError, Problems
from basinlink.study.labels import as_label

TOLERANCE = 0.01

# Words that a sector or a place may carry, such as "Production" or "Somma", are not enough to name a total.
_TOTAL_WORD = r"(?:sub)?(?:total[eis]?|totaal|insgesamt)"
_TOTAL = re.compile(rf"\b{_TOTAL_WORD}\b|\bintermediate (?:uses?|demand|consumption|inputs|sales)$")
_OUTPUT_WORD = rf"(?:{_TOTAL_WORD}|tot|sum|outputs?|out|production)"
# These may stand beside an output word, but alone they can be the name of final demand.
_QUALIFIER = r"(?:grand|gross|row|column|all|industry|uses?|sales|supply|inputs?|outlays?|at basic prices)"
_OUTPUT = re.compile(rf"(?:{_QUALIFIER} ?)*{_OUTPUT_WORD}(?: ?(?:{_OUTPUT_WORD}|{_QUALIFIER}))*|total demand")
_SUBTOTAL = re.compile(r"intermedi|\bfinal[ei]?\b|value added")
_CATEGORY = re.compile(r"househ|export|govern|invest|capital|consum|stock|invent|touris")


@dataclass(frozen=True)
class Extras:
    """The rows or the columns that are not industries, as positions: real entries, and printed outputs."""

    entries: list[int]
    outputs: list[int]


def _words(text: str) -> str:
    return as_label(re.sub(r"[\W_]+", " ", text.casefold()))


def is_total(label: Label) -> bool:
    return any(_TOTAL.search(_words(part)) for part in label)


def _is_output(label: Label) -> bool:
    """True of "Total" and "Gross output"; not of "Total exports" or "Sales"."""
    return bool(_OUTPUT.fullmatch(_words(label[1] or label[0])))


def unnamed_totals(source: str, labels: list[Label], values: Floats, rows: Flags, problems: Problems) -> set[Label]:
    """Columns that equal the sum of all the others in most of `rows`, though their names do not say so."""
    candidates = np.array([not is_total(label) for label in labels])
    half = np.nansum(values, axis=1, where=candidates)[rows] / 2
    found = set()
    for at in np.flatnonzero(candidates):
        matches = (np.abs(values[rows, at] - half) <= TOLERANCE / 2 * np.abs(half))[half != 0]
        name = _words(labels[at][1])
        is_demand = _CATEGORY.search(name) or _SUBTOTAL.search(name) or "demand" in name
        if len(set(half[half != 0][matches])) > 1 and matches.mean() > 0.6 and not is_demand:
            found.add(labels[at])
            if not _is_output(labels[at]):
                problems.warn(
                    f"{source}: {name_of(labels[at])!r} equals the sum of the others, so it was read as the total."
                )
    return found


def sort_extras(
    source: str, labels: list[Label], values: Floats, is_industry: Flags, unnamed: set[Label], problems: Problems | None
) -> Extras:
    """Tell entries from totals among the columns of `values`, (industry, column); for rows, pass the transpose.

    Pass `problems` for final demand, where a wrong call changes the results: doubt is then an error or a warning.
    """
    totals = [
        at
        for at, label in enumerate(labels)
        if not is_industry[at] and (is_total(label) or _is_output(label) or label in unnamed)
    ]
    entries = [at for at in range(len(labels)) if not is_industry[at] and at not in totals]
    if problems:
        entries = _drop_unnamed_subtotals(source, labels, values, is_industry, entries, problems)
    outputs = []
    for at in totals:
        printed, name = values[:, at], name_of(labels[at])
        sums = _sums(labels, values, at, sorted([*np.flatnonzero(is_industry), *entries]), is_industry)
        if _is_output(labels[at]) or labels[at] in unnamed:
            if all(differs(printed, candidate).any() for candidate in sums):
                outputs.append(at)
        elif any(_roughly_equal(printed, candidate) for candidate in sums):
            continue
        elif not entries and "intermedi" not in _words(name):
            entries.append(at)  # "Total final demand", with no parts beside it
        elif _stands_for_all_regions(labels, at) and (not problems or _CATEGORY.search(_words(name))):
            entries.append(at)
        elif problems and _SUBTOTAL.search(_words(name)):
            problems.warn(f"{source}: column {name!r} is not the sum of the columns it follows, and was ignored.")
        elif problems:
            raise InputError(
                f"{source}: column {name!r} is named like a total, but is not the sum of the columns beside it. "
                'If it is no total, drop the word "total" from its name; if it is one, correct or remove it.'
            )
    return Extras(entries, outputs)


def _stands_for_all_regions(labels: list[Label], at: int) -> bool:
    """True of "Total / imports" where no region has its own imports: there, "Total" is only the region's label."""
    name = labels[at][1]
    return not _TOTAL.search(_words(name)) and [label[1] for label in labels].count(name) == 1


def _drop_unnamed_subtotals(
    source: str, labels: list[Label], values: Floats, is_industry: Flags, entries: list[int], problems: Problems
) -> list[int]:
    """Exports may equal all other final demand by chance or by assumption, so the sum alone settles nothing."""
    kept = list(entries)
    for at in entries:
        others = [other for other in kept if other != at]
        groups = [np.flatnonzero(is_industry).tolist()] * bool(others) + [others] * (len(others) > 1)
        name = _words(labels[at][1])
        if not any(_roughly_equal(values[:, at], np.nansum(values[:, group], axis=1)) for group in groups):
            continue
        fact = f"{source}: column {name_of(labels[at])!r} equals the sum of the flows or of the other final demand"
        if _SUBTOTAL.search(name):
            kept.remove(at)
            problems.warn(f"{fact}, so it was read as a subtotal.")
        elif not _CATEGORY.search(name):
            problems.warn(f'{fact}, but counts as final demand. If it is a subtotal, put "total" in its name.')
    return kept


def _sums(labels: list[Label], values: Floats, at: int, counted: list[int], is_industry: Flags) -> Iterator[Floats]:
    """What a total may sum: the industries, a run of columns that it ends or starts, or its region's or name's."""
    yield np.nansum(values[:, is_industry], axis=1)
    for run in ([other for other in reversed(counted) if other < at], [other for other in counted if other > at]):
        total = np.zeros(len(values))
        for other in run:
            total += np.nan_to_num(values[:, other])
            yield total
    for part in (0, 1):
        yield np.nansum(values[:, [other for other in counted if labels[other][part] == labels[at][part]]], axis=1)


def _roughly_equal(printed: Floats, sums: Floats) -> bool:
    """Equal to 1% overall, which allows for small cells that were rounded."""
    return bool(np.nansum(np.abs(printed - sums)) < TOLERANCE * np.abs(sums).sum())


def differs(printed: Floats, sums: Floats) -> Flags:
    """Where a printed total is more than 1% from the sum. An empty one differs from nothing."""
    return np.abs(printed - sums) > TOLERANCE * np.abs(sums) + 1e-9 * np.abs(sums).max()
