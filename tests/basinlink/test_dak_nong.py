"""A real SWAT model and real districts, against a separate implementation of the method."""

import pandas as pd
import pytest

from basinlink import InputError, Study
from tests.support import SHARED, by_region, command, needs_shared

pytestmark = needs_shared

STUDY = SHARED / "data/studies/dak-nong"
MODEL = SHARED / "data/swat/2012-rev681-dak-nong"


def test_the_indicators(tmp_path):
    assert command("run", STUDY / "study.toml", "--out", tmp_path).exit_code == 0
    ours = by_region(pd.read_csv(tmp_path / "indicators.csv"))
    expected = by_region(pd.read_csv(STUDY / "expected_indicators.csv"))
    pd.testing.assert_frame_equal(ours.loc[expected.index, expected.columns], expected, rtol=1e-5, atol=0)
    others = ours.drop(expected.index)
    assert others.index.unique("region").tolist() == [661, 664, 666, 667] and len(others) == 32
    assert (others.filter(like="_class") == "no_data").all(axis=None) and others["ewei"].isna().all()


def test_a_precipitation_only_run_says_what_to_switch_on():
    with pytest.raises(
        InputError, match=r"ET \(.*code 4\), PERC \(.*code 6\), SURQ \(.*code 7\), SW \(.*code 5\).*file.cio"
    ):
        Study(
            regions=MODEL / "admin/districts.shp",
            region_id="level2_id",
            swat=SHARED / "data/swat/2012-rev613-precipitation-only",
            subbasins=MODEL / "shapes/subs1.shp",
            agricultural_share=0.55,
            table=STUDY / "mrio.csv",
            scale=1e6,
            coefficients=STUDY / "water.csv",
        )
