"""Reading every input of a study and joining them by label, with all problems reported at once."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from basinlink.arrays import Floats, Integers
from basinlink.hydrology.volumes import COMPONENTS, Volumes
from basinlink.model import Parameters
from basinlink.problems import InputError, Problems, listing
from basinlink.study import provenance, regional
from basinlink.study.balance import Balance, from_subbasins, from_table, read_volume_table
from basinlink.study.coefficients import lay_out, read_coefficients
from basinlink.study.depths import read_depths
from basinlink.study.economy import Economy, make_economy
from basinlink.study.io_table import read_io_table
from basinlink.study.labels import match, unmatched
from basinlink.study.layers import read_regions, read_subbasins
from basinlink.study.regional import Scope
from basinlink.study.scoring import check_balance, choose_scored, extrapolates
from basinlink.study.spec import StudySpec
from basinlink.water.use import WaterUse
from gis.errors import GisError
from swat_io import SwatError

T = TypeVar("T")
Progress = Callable[[float], None]


@dataclass(frozen=True)
class Inputs:
    """A study, ready to run. `balance` covers every mapped region; the other arrays only the scored ones.

    `volumes` are those that the indicators use. `industries` is (region, sector): the position of each industry in
    the table, or -1 where a region lacks that sector. `record` is the study's part of run.json.
    """

    scope: Scope
    balance: Balance
    volumes: Volumes
    bias_factor: Floats
    transfers: Floats
    parameters: Parameters
    economy: Economy
    industries: Integers
    coefficients: WaterUse
    record: dict[str, Any]
    files: frozenset[Path]
    warnings: tuple[str, ...]


def new_problems() -> Problems:
    return Problems(SwatError, GisError)


def load(spec: StudySpec, study_file: Path | None, problems: Problems, progress: Progress | None) -> Inputs:
    """Each step runs if what it needs could be read, so that one bad file does not hide the next."""

    def attempt(step: Callable[..., T], *arguments: Any) -> T | None:
        if all(argument is not None for argument in arguments):
            with problems.gather():
                return step(*arguments)
        return None

    hydrology = spec.hydrology
    regions = attempt(read_regions, spec.regions, problems)
    values = attempt(regional.parameters_by_region, spec.parameters, str(study_file or "Study"), regions)
    tables = {
        key: attempt(lambda key: regional.read_regional_table(hydrology, key, regions, problems), key)
        for key in regional.TABLES
    }
    needed = _needed_components(spec)
    depths = None
    if hydrology.table is None:
        depths = attempt(lambda: read_depths(hydrology, needed, problems, progress))
        polygons = attempt(read_subbasins, hydrology, problems)
        balance = attempt(from_subbasins, depths, polygons, regions, hydrology, problems)
    else:
        balance = attempt(from_table, attempt(read_volume_table, hydrology, needed, problems), regions, hydrology)
    scored = attempt(choose_scored, balance, regions, hydrology, problems)
    attempt(check_balance, balance, regions, scored, problems)
    scope = attempt(Scope, regions, scored, balance.years if balance else None)

    table = attempt(read_io_table, spec.economy.table, problems)
    economy = attempt(make_economy, table, spec.economy.scale, problems)
    coefficients = attempt(lay_out, attempt(read_coefficients, spec.water.coefficients, problems), table)
    in_table = attempt(_find_in_table, scope, economy)
    shares = transfers = bias = None
    if scope and balance:
        if tables["agricultural_share"] or isinstance(hydrology.agricultural_share, float | int):
            shares = attempt(lambda: regional.agricultural_shares(hydrology, tables["agricultural_share"], scope))
        transfers = attempt(lambda: regional.transfers(tables["transfers"], scope, problems))
        if tables["long_term_precipitation"] or hydrology.long_term_precipitation is None:
            bias = attempt(lambda: regional.bias_factors(tables["long_term_precipitation"], balance, scope, problems))
    problems.stop_on_errors()
    assert scope and balance and values and economy and coefficients and in_table
    assert shares is not None and transfers is not None and bias is not None

    position = {label: at for at, label in enumerate(economy.table.industries)}
    sectors, table_regions = economy.table.sectors, economy.table.regions
    industries = np.array([[position.get((region, sector), -1) for sector in sectors] for region in in_table])
    rows = [table_regions.index(region) for region in in_table]
    coefficients = WaterUse(*(array[rows] for array in vars(coefficients).values()))
    _warn_of_idle_water(economy, industries, coefficients, scope, problems)

    folder = study_file.parent if study_file else Path()
    origins = ({"study": [study_file]} if study_file else {}) | provenance.origins(spec)
    if depths and depths.files:
        origins["hydrology.swat"] = list(depths.files)
    general = spec.parameters.of_region(None)
    own = {region: value.model_dump() for region, value in values.items() if value != general}
    to_whole_region = 1 / balance.coverage[scope.scored] if extrapolates(hydrology) else np.ones(len(scope.ids))
    return Inputs(
        scope=scope,
        balance=balance,
        volumes=balance.volumes.select(scope.scored, to_whole_region),
        bias_factor=bias,
        transfers=transfers,
        parameters=regional.as_arrays([values[region] for region in scope.ids], shares),
        economy=economy,
        industries=industries,
        coefficients=coefficients,
        record={
            "name": spec.name,
            "years": scope.years,
            "parameters": general.model_dump() | {"regions": own},
            "settings": provenance.settings(spec, folder),
            "inputs": provenance.fingerprints(origins, folder),
            "checks": balance.checks | {"table_balance_gap": economy.balance_gap},
        },
        files=provenance.files_of(origins),
        warnings=tuple(problems.warnings),
    )


def _needed_components(spec: StudySpec) -> list[str]:
    """A study can do without soil moisture only if precipitation limits green water everywhere."""
    limits = {spec.parameters.of_region(key).green_limit for key in (None, *spec.parameters.regions)}
    return [name for name in COMPONENTS if name != "soil_moisture" or limits != {"precipitation"}]


def _find_in_table(scope: Scope, economy: Economy) -> list[str]:
    """The table's spelling of each scored region."""
    known, zones = economy.table.regions, scope.regions.zones
    spelling = match(zones.ids, known)
    if missing := [region for region in scope.ids if region not in spelling]:
        spare = [region for region in known if region not in spelling.values()]
        raise InputError(
            f"{economy.table.source}: no rows for region {unmatched(missing, spare)} of {zones.source}. "
            f"The table's regions are {listing(known, 20)}. Use the same ids in both, or drop it from the layer."
        )
    return [spelling[region] for region in scope.ids]


def _warn_of_idle_water(
    economy: Economy, industries: Integers, use: WaterUse, scope: Scope, problems: Problems
) -> None:
    has_water = (use.withdrawal + use.discharge).any(axis=(-2, -1)) & (industries >= 0)
    idle = np.zeros(len(economy.output), bool)
    idle[industries[has_water]] = True
    idle &= economy.output <= 0
    if idle.any():
        problems.warn(
            f"{economy.table.source}: these industries have water coefficients but no output, so they take no water: "
            f"{economy.names(idle)}."
        )
    if dry := [scope.ids[at] for at in np.flatnonzero(~has_water.any(axis=1))]:
        problems.warn(f"No water coefficient applies to region {listing(dry)}, so its demand is zero.")
