"""Real SWAT2012 runs against an independent parser's figures."""

import shutil

import pandas as pd
import pytest

import swat_io
from tests.support import SHARED, command, frame, needs_shared

pytestmark = needs_shared

DAK_NONG = "2012-rev681-dak-nong"
# Each run, and its partial years.
RUNS = {
    "2012-rev613-precipitation-only": [],
    "2012-rev627-monthly-warmup": [],
    "2012-rev636-yearly-modflow": [2023],
    "2012-rev670-daily-calendar": [],
    DAK_NONG: [],
    f"{DAK_NONG}/variants/yearly": [],
    f"{DAK_NONG}/variants/daily_julian": [],
    f"{DAK_NONG}/variants/icalen1_iprint0": [],
    f"{DAK_NONG}/variants/monthly_partial_custom": [1998, 2001],
}
COLUMNS = {
    "sub": "subbasin",
    "year": "year",
    "area_km2": "area_km2",
    "precip_mm": "precipitation",
    "et_mm": "evapotranspiration",
    "perc_mm": "recharge",
    "surq_mm": "runoff",
}


def assert_matches(result, folder, left_out):
    expected = pd.read_csv(folder / "expected.csv")[list(COLUMNS)].rename(columns=COLUMNS)
    expected = expected[~expected["year"].isin(left_out)].reset_index(drop=True)
    printed = frame(result.stdout)
    assert list(printed) == [*COLUMNS.values(), "soil_moisture"]
    pd.testing.assert_frame_equal(printed[list(expected)], expected, check_dtype=False, rtol=0, atol=1e-5)
    assert all(f"partial year {year}" in result.stderr for year in left_out)


@pytest.mark.parametrize("name", RUNS)
def test_the_yearly_table(name):
    folder = SHARED / "data/swat" / name
    assert_matches(command("swat", folder), folder, RUNS[name])


@pytest.mark.parametrize("name", RUNS)
def test_the_yearly_table_without_file_cio(name, tmp_path):
    folder = SHARED / "data/swat" / name
    shutil.copy(folder / "output.sub", tmp_path)
    start = {"2012-rev613-precipitation-only": 2004, f"{DAK_NONG}/variants/daily_julian": 2000}.get(name)
    if start:
        assert command("swat", tmp_path).exit_code == 2
    result = command("swat", tmp_path / "output.sub", *(["--start-year", start] if start else []))
    # A yearly print shows that one end is partial, but not which.
    assert_matches(result, folder, [2003, 2023] if "modflow" in name else RUNS[name])


def test_december_soil_water_and_lateral_flow():
    run = swat_io.read(SHARED / "data/swat" / DAK_NONG)
    expected = pd.read_csv(SHARED / "data/swat" / DAK_NONG / "expected.csv")
    assert run.monthly_table().query("month == 12")["soil_moisture"].tolist() == expected["sw_end_mm"].tolist()
    assert run.yearly_table()["lateral_flow"].to_numpy() == pytest.approx(expected["latq_mm"].to_numpy(), abs=1e-6)


def test_days_summed_by_month_agree_with_the_monthly_print():
    daily = swat_io.read(SHARED / "data/swat" / DAK_NONG / "variants/daily_julian")
    monthly = swat_io.read(SHARED / "data/swat" / DAK_NONG, years=(2000, 2001))
    # Daily values carry three significant digits.
    assert daily.monthly["runoff"] == pytest.approx(monthly.monthly["runoff"], rel=0.005, abs=0.001)
