import os

import pandas as pd
import pytest
from hypothesis import settings

from tests.support import AWKWARD, boxes, command, depths, study, write_study

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture
def study_file(tmp_path):
    return write_study(tmp_path)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo's folder, and what the command printed."""
    folder = tmp_path_factory.mktemp("demo")
    result = command("demo", "--out", folder)
    assert result.exit_code == 0, result.output
    return folder, result


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """Results with every class, a partly covered region and awkward names; and their folder, in every format."""
    spans = {"North": (0, 15), "South": (15, 40), "a": (40, 45), "b": (45, 50), "c": (50, 55), "d": (55, 60)}
    swat = pd.concat([depths(), depths().assign(year=2002, recharge=20, runoff=[1, 0], soil_moisture=10)])
    results = study(
        regions=boxes("code", spans).assign(label=AWKWARD), region_label="label", swat=swat, name=AWKWARD[0] + "$name"
    ).run()
    folder = tmp_path_factory.mktemp("è awkward")
    results.write(folder, ["shp", "geojson", "parquet", "xlsx"])
    return results, folder


os.environ["BASINLINK_CACHE"] = "off"
