"""The upper Arno from real parts. It shows that they fit and that totals hold; it is too coarse to match the paper."""

import geopandas as gpd
import pandas as pd
import pytest

from basinlink import Study, prepare
from gis import raster
from gis.zones import make_zones
from tests.support import SHARED, needs_shared, warned

GIS, ITALY = SHARED / "data/gis", SHARED / "data/economy/italy-world-water/IOT.xlsx"
NAMES = ["Arezzo", "Bibbiena", "Cortona", "Montepulciano", "Sinalunga"]
ITALYS_FARMLAND_KM2 = 157_000  # assumed: a little over half of its 302,000 km²
KINDS = {"industry": ["Mining", "Manufacturing", "Construction"], "services": ["Services", "Transport"]}


@needs_shared
def test_the_upper_arno_from_real_parts():
    layer = gpd.read_file(GIS / "tuscany-lls/sll2011_tuscany_dissolved.geojson")
    layer = layer.assign(name=layer["sll2011_name"].str.title()).query("name in @NAMES").sort_values("name")
    cover = GIS / "arno-land-cover/clc_level3.tif"
    zones = make_zones("regions", NAMES, layer.geometry.to_numpy(), layer.crs)[0]
    areas = pd.DataFrame(raster.class_areas(cover, zones, None, None, lambda share: None), NAMES).drop(columns=0)
    farmland = areas.filter(regex="^2").sum(axis=1) / areas.sum(axis=1) * layer["area_km2"].to_numpy()

    # A region's share of a sector is its share of Italy's value added, in thousands against millions of euros.
    printed = pd.read_excel(ITALY, header=[0, 1, 2], index_col=[0, 1, 2]).droplevel([0, 1])["Italy"]["Sector"]
    added = printed.loc[["Taxes", "Wages", "Capital"]].sum()
    home = pd.read_csv(GIS / "tuscany-lls/comune_to_sll.csv").set_index("PRO_COM")["sll2011_name"].str.title()
    shares = {"Agriculture": farmland / ITALYS_FARMLAND_KM2}
    for kind, sectors in KINDS.items():
        towns = pd.read_csv(GIS / f"tuscany-lls/istat_frame2023_comuni_{kind}.csv", index_col="Codice Comune Istat")
        local = pd.to_numeric(towns["Valore aggiunto  (migliaia di euro)"], errors="coerce").groupby(home).sum()[NAMES]
        shares |= dict.fromkeys(sectors, local / 1000 / added[sectors].sum())
    activity = pd.concat(shares, names=["sector", "region"]).reset_index(name="share")
    table = prepare.regionalize(ITALY, activity, layer=layer, region_id="name", split="Italy")

    original = prepare.aggregate(ITALY).table
    again = prepare.aggregate(table, regions=dict.fromkeys([*NAMES, "rest"], "Italy")).table
    assert again[original.columns][:-1].to_numpy() == pytest.approx(original[:-1].to_numpy(), rel=1e-9)

    # Made up: a twentieth of the farmland is irrigated, at 2,500 m³/ha, and all of it takes 1,500 m³/ha from the soil.
    crops = pd.concat(
        pd.DataFrame({"area": farmland * hectares, "need": need}) for hectares, need in ((5, 2500), (95, 0))
    )
    volumes = prepare.irrigation(crops.rename_axis("region").assign(sector="Agriculture", green=1500))
    mix = dict.fromkeys(["Food products and beverages", "Textiles", "Metal products"], 1)
    industry = prepare.starter_coefficients({"Mining": "Mining and quarrying", "Manufacturing": mix}, cod=125)
    published = pd.read_csv(SHARED / "published/arno-hydrology.csv")
    subject = Study(
        regions=layer,
        region_id="name",
        hydrology=published,
        agricultural_share={"path": cover, "preset": "corine"},
        table=table,
        scale=1e6,
        coefficients=pd.concat([prepare.coefficients(volumes, table, 1e6), industry]),
    )
    results, found = subject.run(), subject.footprint()
    assert warned(results, "is an estimate") and results.indicators["ewei"].between(0.001, 2).all()
    assert results.hydrology["recharge"].tolist() == published["recharge"].tolist()
    assert results.indicators.query("year == 2014")["green_demand"].tolist() == pytest.approx(
        (farmland * 0.15).tolist()
    )
    sent = found.flows.query("measure == 'extended_demand' and from_region in @NAMES").groupby(["from_region", "year"])
    assert sent["volume"].sum().tolist() == pytest.approx(results.indicators["extended_demand"].tolist())
