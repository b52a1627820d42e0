"""Printed totals in an input-output table: recognised and checked, never added in."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from basinlink.arrays import Flags, Floats
from basinlink.economy.table import Label, name_of
from basinlink.problems import InputError, Problems
from basinlink.study.labels import as_label

TOLERANCE = 0.01

_TOTAL_WORD = r"(?:sub)?(?:total[ei]?|totals|totaal|tot|sum|summe|somma|insgesamt|gesamt|tổng)"
_TOTAL = re.compile(rf"\b{_TOTAL_WORD}\b|^(?:gross |industry )?(?:outputs?|out|production)(?: at basic prices)?$")
_OUTPUT = re.compile(
    rf"(?:(?:{_TOTAL_WORD}|grand|gross|row|column|all|industry|outputs?|out|production|uses?|sales|supply|demand"
    r"|inputs?|outlays?|at basic prices) ?)+"
)
_SUBTOTAL = re.compile(r"intermedi|\bfinal[ei]?\b|value added")
_CATEGORY = re.compile(r"househ|export|govern|invest|capital|consum|stock|invent|touris|final|demand")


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
    """ "Total" and "Total output" are; "Total exports" is not."""
    return bool(_OUTPUT.fullmatch(_words(label[1] or label[0])))


def sort_extras(
    source: str, labels: list[Label], values: Floats, is_industry: Flags, problems: Problems, *, strict: bool
) -> Extras:
    """Tell entries from totals among the columns of `values`, (industry, column); for rows, pass the transpose.

    A column is a subtotal if it is named like one and sums its neighbours. `strict` is for final demand, where a
    wrong call changes the results: doubt is then an error or a warning.
    """
    named = np.array([is_total(label) for label in labels])
    entries = [int(at) for at in np.flatnonzero(~is_industry & ~named)]
    outputs = []
    for at in list(entries):
        counted = [*np.flatnonzero(is_industry), *(other for other in entries if other != at)]
        if len(entries) > 1 and not _CATEGORY.search(_words(labels[at][1])) and _is_hidden_total(values, at, counted):
            problems.warn(
                f"{source}: {name_of(labels[at])!r} equals the sum of the others, so it was read as the total."
            )
            entries.remove(at)
            outputs.append(at)

    for at in map(int, np.flatnonzero(named)):
        counted = sorted([*np.flatnonzero(is_industry), *entries])
        printed = values[:, at]
        if np.isnan(printed).all() or any(
            _agree(printed, sums) for sums in _sums(labels, values, at, counted, is_industry)
        ):
            continue
        name = name_of(labels[at])
        words = _words(name)
        if _is_output(labels[at]):
            outputs.append(at)
        elif not entries and "intermedi" not in words:
            entries.append(at)  # "Total final demand", with no parts beside it
        elif not strict:
            continue
        elif _SUBTOTAL.search(words):
            problems.warn(f"{source}: column {name!r} is not the sum of the columns it follows, and was ignored.")
        else:
            raise InputError(
                f"{source}: column {name!r} is named like a total, but is not the sum of the columns beside it. "
                'If it is final demand, drop the word "total" from its name; if it is a total, correct or remove it.'
            )
    return Extras(entries, outputs)


def _is_hidden_total(values: Floats, at: int, counted: list[int]) -> bool:
    printed = values[:, at]
    if np.isnan(printed).any() or np.count_nonzero(printed) < 2:
        return False
    near = np.isclose(printed, np.nansum(values[:, counted], axis=1), rtol=TOLERANCE / 2, atol=0)[printed != 0]
    return bool(near.mean() > 0.75)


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


def _agree(printed: Floats, sums: Floats) -> bool:
    return not differs(printed, sums).any()


def differs(printed: Floats, sums: Floats) -> Flags:
    """Where a printed total is more than 1% from the sum. An empty one differs from nothing."""
    return np.abs(printed - sums) > TOLERANCE * np.abs(sums) + 1e-9 * np.abs(sums).max()
