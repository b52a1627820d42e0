"""Fixed-width Fortran fields to numbers, a column of a file at a time.

Digit arithmetic on the bytes is several times faster than converting strings. Every byte is still checked: a
field that does not fit the column's usual pattern goes through a strict regular expression instead.
"""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

_BLANK, _PLUS, _MINUS, _POINT, _ZERO, _EXPONENT = b" +-.0E"
# An exponent past 99 loses its E: 0.150-119.
_REAL = re.compile(rb" *([+-]?(?:\d+\.\d*|\.\d+))(?:[EeDd]([+-]\d\d)|([+-]\d\d\d))?")
_POWERS = 10.0 ** np.arange(120)


def integers(fields: Bytes) -> NDArray[np.int64]:
    """Right-aligned whole numbers, one per row of `fields`; -1 where a row holds anything else."""
    places = np.ascontiguousarray(fields.T)
    value, negative, valid = _signed(places, len(places))
    return np.where(valid & ~negative & (places[-1] - _ZERO < 10), value, -1).astype(np.int64)


def reals(fields: Bytes) -> Floats:
    """F- or E-format numbers, one per row of `fields`; NaN where a row holds asterisks or anything else."""
    if not len(fields):
        return np.empty(0)
    places = np.ascontiguousarray(fields.T)
    sample = places[:, :: max(1, len(fields) // 64)]
    point = int((sample == _POINT).sum(axis=1).argmax())
    scientific = point < len(places) - 4 and bool((sample[-4] == _EXPONENT).mean() > 0.5)
    decimals = places[point + 1 : -4 if scientific else None]

    digits, negative, valid = _signed(places[:point], len(places) - 1)
    digits, valid_decimals = _append(digits, decimals)
    valid &= valid_decimals & (places[point] == _POINT) & (len(decimals) > 0)
    if scientific:
        exponent, valid_exponent = _append(np.zeros_like(digits), places[-2:])
        valid &= valid_exponent & (places[-4] == _EXPONENT) & ((places[-3] == _PLUS) | (places[-3] == _MINUS))
        power = np.where(valid, np.where(places[-3] == _MINUS, -exponent, exponent) - len(decimals), 0)
        values = digits * _POWERS[np.maximum(power, 0)] / _POWERS[np.maximum(-power, 0)]
    else:
        values = digits / _POWERS[len(decimals)]
    np.negative(values, out=values, where=negative)

    for row in np.flatnonzero(~valid):
        values[row] = _one_real(fields[row].tobytes())
    return values


def _one_real(field: bytes) -> float:
    found = _REAL.fullmatch(field)
    value = float(found[1] + b"e" + (found[2] or found[3] or b"0")) if found else np.nan
    return value if np.isfinite(value) else np.nan


def _signed(places: Bytes, digits: int) -> tuple[NDArray[np.int64], Flags, Flags]:
    """Read blanks, an optional minus, then digits: the magnitude, the sign, and whether the row had that form.

    The magnitude has room for that many `digits`.
    """
    rows = places.shape[1]
    value: Any = np.zeros(rows, np.int32 if digits <= 9 else np.int64)
    negative, begun, valid = np.zeros(rows, bool), np.zeros(rows, bool), np.ones(rows, bool)
    for place in places:
        blank, minus, digit = place == _BLANK, place == _MINUS, place - _ZERO
        is_digit = digit < 10
        valid &= is_digit | ((blank | minus) & ~begun)
        negative |= minus
        begun |= ~blank
        value *= 10
        value += digit * is_digit
    return value, negative, valid


def _append(value: NDArray[np.int64], places: Bytes) -> tuple[NDArray[np.int64], Flags]:
    """Append digits to `value` in place, and tell which rows held digits alone."""
    valid = np.ones(len(value), bool)
    for place in places:
        digit = place - _ZERO
        valid &= digit < 10
        value *= 10
        value += digit
    return value, valid
