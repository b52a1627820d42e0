import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swat_io.fortran import integers, reals


def fields(texts, width=10):
    return np.frombuffer("".join(text.rjust(width) for text in texts).encode(), np.uint8).reshape(-1, width)


@given(st.lists(st.floats(-99999, 999999), min_size=1))
def test_fixed_point_equals_python(values):
    texts = [f"{value:10.3f}" for value in values]
    assert reals(fields(texts)).tolist() == [float(text) for text in texts]


@given(st.lists(st.tuples(st.sampled_from(" -"), st.integers(0, 999), st.integers(-99, 99)), min_size=1))
def test_scientific_equals_python(parts):
    texts = [f"{sign}0.{digits:03d}E{exponent:+03d}" for sign, digits, exponent in parts]
    assert reals(fields(texts)) == pytest.approx([float(text) for text in texts], rel=1e-15, abs=0)


@pytest.mark.parametrize("usual", ["12.345", "0.130E+03"])
@pytest.mark.parametrize(
    ("text", "value"),
    [("0.150-119", 1.5e-120), (".17853E+04", 1785.3), ("-.500", -0.5), ("-0.130E+03", -130), ("7.25", 7.25)]
    + [
        (text, np.nan) for text in ("*" * 10, "NaN", "Infinity", "", "1 2.345", "1-2.345", "12.3 5", "12345", "1_2.345")
    ],
)
def test_an_odd_field_among_usual_ones(usual, text, value):
    read = reals(fields([usual, usual, text, usual]))
    np.testing.assert_allclose(read, [float(usual), float(usual), value, float(usual)], rtol=1e-15)


def test_integers_refuse_the_year_count():
    assert integers(fields(["1", "2003", "12.0", "****", "", "-3", "1 2"], 4)).tolist() == [1, 2003] + [-1] * 5
