"""A study's inputs, read, checked and joined."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from basinlink.arrays import Flags, Floats, Integers
from basinlink.hydrology.supply import LongTerm, long_term
from basinlink.hydrology.volumes import Volumes
from basinlink.model import Outcome, Parameters, evaluate, response_of
from basinlink.study.balance import Balance
from basinlink.study.economy import Economy
from basinlink.study.regional import Scope
from basinlink.study.spec import ParameterValues, StudySpec
from basinlink.study.tables.records import Records
from basinlink.study.water.sources import Water
from basinlink.water.use import HOUSEHOLDS, WaterUse


@dataclass(frozen=True)
class Inputs:
    """`balance` covers every mapped region, `economy` and `water` every region of the table, and the rest only the
    scored ones, which are the table's regions at `rows`.

    `volumes` are those that the indicators use. `values` are each mapped region's parameters, and `tables` the
    tables by region, kept for scenarios. `record` is the study's part of run.json.
    """

    scope: Scope
    balance: Balance
    volumes: Volumes
    bias_factor: Floats
    transfers: Floats
    parameters: Parameters
    economy: Economy
    water: Water
    rows: Integers
    spec: StudySpec
    values: dict[str, ParameterValues]
    tables: dict[str, Records | None]
    record: dict[str, Any]
    files: frozenset[Path]
    warnings: tuple[str, ...]

    @property
    def users(self) -> list[str]:
        """The table's sectors, then households where they take water directly."""
        sectors = self.economy.table.sectors
        return sectors + [HOUSEHOLDS + " (direct use)" * (HOUSEHOLDS in sectors)] * bool(self.water.households)

    @property
    def has_user(self) -> Flags:
        """By (region of the table, user)."""
        positions = self.economy.table.positions
        return np.pad(positions >= 0, [(0, 0), (0, bool(self.water.households))], constant_values=True)

    def use_at(self, output: Floats) -> WaterUse:
        """Mm³ by (region of the table, user), for each industry's output in units of currency."""
        use = self.water.coefficients.at_output(self.economy.table.by_region(output))
        return use.beside(self.water.households) if self.water.households else use

    @property
    def means(self) -> LongTerm:
        return long_term(self.volumes, self.bias_factor, self.transfers)

    def outcome(self, use: WaterUse) -> Outcome:
        """The study's own years. `use` is that of every region of the table."""
        response = response_of(use.of_regions(self.rows), self.parameters)
        return evaluate(self.volumes, self.means, self.transfers, response, self.parameters)
