"""What the tests share: the reference data, a SWAT writer, and a study small enough to work by hand."""

import datetime
import functools
import re
from io import StringIO
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from typer.testing import CliRunner

from basinlink import InputError, Study
from basinlink.cli import app

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
AWKWARD = ["</script><script>alert(1)</script>", "=SUM(A1)", "$x$", "Città d'Arno", "Đắk Nông", '$\\frac{"&']
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference data, ../shared, is absent")


def command(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def boxes(column, spans, crs="EPSG:3035"):
    """Rectangles given as (west, east) or (west, east, south, north) in km, in an equal-area CRS; 10 km tall."""
    shapes = []
    for span in spans.values():
        west, east, south, north = (*span, 0, 10)[:4]
        shapes.append(shapely.box(4.4e6 + west * 1e3, 2.3e6 + south * 1e3, 4.4e6 + east * 1e3, 2.3e6 + north * 1e3))
    return gpd.GeoDataFrame({column: list(spans)}, geometry=shapes, crs="EPSG:3035").to_crs(crs)


NAMES = ["PRECIPmm", "ETmm", "SWmm", "PERCmm", "SURQmm"]


def sub_text(steps, areas=(100.0, 200.0), names=NAMES, wide=True):
    """An output.sub from (MON or date, values of the first sub-basin); sub-basin n has n times those values."""
    dated = isinstance(steps[0][0], datetime.date)
    lines = ["1", "    SWAT VER 2012", *[""] * 6]
    lines.append(
        f"       SUB      GIS  {'MO DA  YR' if dated else 'MON'}   AREAkm2" + "".join(f"{n:>10}" for n in names)
    )
    for time, values in steps:
        stamp = f"{time.month:2d} {time.day:2d} {time.year:4d} " if dated else f"{time:>4}"
        for number, area in enumerate(areas, 1):
            exponent = len(str(int(area)))
            fields = "".join(f"{v:>10}" if isinstance(v, str) else f"{v * number:10.3f}" for v in values)
            km2 = f".{area / 10**exponent * 1e5:05.0f}E+{exponent:02d}"
            lines.append(f"BIGSUB{number:{5 if wide else 4}d}        0 {stamp}{km2}{fields}")
    return "\n".join(lines) + "\n"


def monthly_steps(years=(2001, 2002), first_month=1, last_month=12, count=None):
    """Each month has P 80, ET 40, PERC 20 and SURQ 15 mm; soil water is 10 mm times the month's number."""
    steps, total = [], 0
    for year in years:
        months = range(first_month if year == years[0] else 1, (last_month if year == years[-1] else 12) + 1)
        steps += [(month, [80, 40, 10 * month, 20, 15]) for month in months]
        n = len(months)
        steps.append((year, [80 * n, 40 * n, 10 * months[-1], 20 * n, 15 * n]))
        total += n
    count = count or total / 12
    n = total / count
    return [*steps, (f"{count:.1f}", [80 * n, 40 * n, 120, 20 * n, 15 * n])]


def cio_text(years, start, first_day=1, last_day=365, skip=0):
    lines = ["text"] * 60
    lines[7:11] = [f"{value:16d}    | comment" for value in (years, start, first_day, last_day)]
    lines[59] = f"{skip:16d}    | NYSKIP"
    return "\r\n".join(lines)


# Outputs are 100, 200, 50 and 100.
MRIO = """\
region,sector,North,North,South,South,North,Abroad
,,farms,mills,farms,mills,households,exports
North,farms,10,40,2,8,30,10
North,mills,20,30.5,5,4.5,90,50
South,farms,1,9,5,10,15,10
South,mills,4,6,3,12,35,40
"""
WATER = """\
region,sector,use,body,withdrawal,discharge,cod
,farms,irrigation,groundwater,0.03,0.02,60
,farms,irrigation,surface,0.01,0,
,farms,irrigation,soil,0.30,0,
,farms,rainfed,soil,0.10,0,
,mills,other,surface,0.05,0.04,
North,mills,other,surface,0.02,0.015,125
"""
VOLUMES = """\
region,year,precipitation,evapotranspiration,recharge,runoff,soil_moisture
North,2001,200,104,60,30,40
North,2002,120,97,20,10,23
South,2001,100.5,55,20,25,17
South,2002,100.5,55,20,25,17
"""
STUDY = """\
format = 1
name = "Two regions"

[regions]
path = "regions.gpkg"
id = "code"

[hydrology]
table = "volumes.csv"
agricultural_share = 0.5

[economy]
table = "mrio.csv"
scale = 1e6

[water]
coefficients = "water.csv"
"""


def regions():
    return boxes("code", {"North": (0, 15), "South": (15, 30)})


def subbasins():
    return boxes("Subbasin", {1: (0, 10), 2: (10, 30)})


def frame(text, **options):

    return pd.read_csv(StringIO(text), **options)


def mrio():
    return frame(MRIO, header=[0, 1], index_col=[0, 1])


def depths():
    return frame(
        "subbasin,year,area_km2,precipitation,evapotranspiration,recharge,runoff,soil_moisture\n"
        "1,2001,100,1000,500,300,200,100\n2,2001,200,800,500,200,100,80\n"
    )


def study(**changes):
    """The two-region study from DataFrames. Passing `swat` moves it onto the two sub-basins."""
    arguments = {
        "regions": regions(),
        "region_id": "code",
        "agricultural_share": 0.5,
        "table": mrio(),
        "scale": 1e6,
        "coefficients": frame(WATER),
    }
    arguments |= {"subbasins": subbasins()} if "swat" in changes else {"hydrology": frame(VOLUMES)}
    return Study(**arguments | changes)


def refusal(**changes):
    with pytest.raises(InputError) as caught:
        study(**changes)
    return str(caught.value)


def by_region(table):
    return table.set_index(["region", "year"])


def warned(subject, *words):
    return any(all(word in text for word in words) for text in subject.warnings)


def write_study(folder):
    for name, text in {"study.toml": STUDY, "mrio.csv": MRIO, "water.csv": WATER, "volumes.csv": VOLUMES}.items():
        (folder / name).write_text(text, encoding="utf-8")
    regions().to_file(folder / "regions.gpkg")
    return folder / "study.toml"


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def snapshot(folder):
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def made_up_study(layer, years=7, sectors=3, **changes):
    """Seeded values on any layer with a column `code`. The last region has no data, and the first one dry year."""
    chance, ids = np.random.default_rng(1), layer["code"].tolist()
    index = pd.MultiIndex.from_product([ids[:-1], range(1991, 1991 + years)], names=["region", "year"])
    rain = np.outer(chance.lognormal(5.5, 0.5, len(ids) - 1), chance.lognormal(0, 0.2, years)).ravel()
    rain *= chance.lognormal(0, 0.1, len(rain))
    shares = {"precipitation": 1, "evapotranspiration": 0.55, "recharge": 0.2, "runoff": 0.25, "soil_moisture": 0.12}
    volumes = pd.DataFrame({name: rain * share for name, share in shares.items()}, index)
    volumes.iloc[0, 2:4] = 0
    industries = pd.MultiIndex.from_product([ids, ["farms", *(f"sector {n}" for n in range(1, sectors))]])
    table = pd.DataFrame(chance.random((len(industries),) * 2) * 40 / len(industries), industries, industries)
    table["Abroad", "exports"] = chance.lognormal(4.3, 0.5, len(industries))
    water = frame(WATER.replace("mills", "sector 1").replace("0.05,0.04,", "0.05,0.04,125"))[:-1]
    return study(regions=layer, hydrology=volumes, table=table, coefficients=water, **changes)


def economy_study(table, region, **changes):
    """A study for its economy alone: one mapped region, with a made-up year."""
    hydrology = frame(VOLUMES)[:1].assign(region=region)
    return study(table=table, regions=boxes("code", {region: (0, 9)}), hydrology=hydrology, **changes)


@functools.cache
def wiod():
    table = pd.read_csv(SHARED / "data/economy/wiod-2009/wiot_2009.csv.gz", index_col=0).drop(columns="OUT")
    rows, columns = (pd.MultiIndex.from_tuples([tuple(label.split("_")) for label in axis]) for axis in table.axes)
    return pd.DataFrame(table.to_numpy(float), rows, columns)


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def table_rows(name, heading):
    text = page(name).split(heading)[1].split("\n\n")[0]
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in text.splitlines()[2:]]
