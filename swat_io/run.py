"""The water balance of a SWAT run, whatever file it came from."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from swat_io.fortran import Floats, Integers

if TYPE_CHECKING:
    import pandas as pd

SUBBASIN, LANDSCAPE_UNIT = "sub-basin", "landscape unit"


@dataclass(frozen=True)
class SwatRun:
    """Depths in mm for the whole calendar years of a run.

    `yearly` maps each printed variable to a (year, sub-basin) array and `monthly` to a (year, month, sub-basin)
    one; `monthly` is empty for a yearly print. Fluxes are sums, and soil moisture is the mean of the printed steps.
    `unit` says what `subbasins` numbers: "sub-basin", or "landscape unit" for SWAT+. `files[0]` is the output read.
    """

    files: tuple[Path, ...]
    subbasins: Integers
    area_km2: Floats
    years: Integers
    yearly: dict[str, Floats]
    monthly: dict[str, Floats]
    warnings: tuple[str, ...]
    unit: str = SUBBASIN

    def yearly_table(self) -> "pd.DataFrame":
        """A row per sub-basin and year."""
        return self._table({"year": self.years}, self.yearly)

    def monthly_table(self) -> "pd.DataFrame":
        """A row per sub-basin, year and month; no rows for a yearly print."""
        months = np.arange(1, 13 if self.monthly else 1)
        return self._table({"year": self.years, "month": months}, self.monthly)

    def _table(self, times: dict[str, Integers], depths: dict[str, Floats]) -> "pd.DataFrame":
        import pandas as pd

        index = pd.MultiIndex.from_product([self.subbasins, *times.values()], names=["subbasin", *times])
        columns = {name: np.moveaxis(values, -1, 0).ravel() for name, values in depths.items()}
        area = np.repeat(self.area_km2, len(index) // len(self.subbasins))
        return pd.DataFrame({"area_km2": area, **columns}, index=index).reset_index()
