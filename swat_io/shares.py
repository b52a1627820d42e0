"""Weighted sums from one set of units (HRUs, aquifers) to another (sub-basins, landscape units)."""

from dataclasses import dataclass

import numpy as np

from swat_io.fortran import Floats, Integers


@dataclass(frozen=True)
class Shares:
    """Link k adds `weight[k]` times unit `source[k]` to unit `target[k]`, one of `targets`."""

    source: Integers
    target: Integers
    weight: Floats
    targets: int

    def apply(self, values: Floats, axis: int) -> Floats:
        order = np.argsort(self.target, kind="stable")
        fed, starts = np.unique(self.target[order], return_index=True)
        values = np.moveaxis(values, axis, -1)
        sums = np.zeros((*values.shape[:-1], self.targets))
        if len(fed):
            sums[..., fed] = np.add.reduceat(values[..., self.source[order]] * self.weight[order], starts, axis=-1)
        return np.moveaxis(sums, -1, axis)
