"""The water of every industry of the table, mapped or not, by each measure."""

import numpy as np

from basinlink.arrays import BLUE, SOIL, Floats
from basinlink.model import Outcome, average_grey_water
from basinlink.study import regional
from basinlink.study.inputs import Inputs
from basinlink.study.labels import match
from basinlink.water.use import WaterUse

#: The demand columns of indicators.csv, and their names in a sentence.
MEASURES = {
    "withdrawals": "blue withdrawals",
    "net_demand": "net blue water",
    "grey_demand": "grey water",
    "extended_demand": "extended demand",
    "green_demand": "green demand",
    "green_use": "green water used",
}


def direct_water(inputs: Inputs, use: WaterUse, outcome: Outcome, steps: list[int]) -> Floats:
    """Mm³ as (year at `steps`, measure, region of the table, user). Unscored regions have no weather."""
    regions = inputs.economy.table.regions
    mapped, general = match(regions, list(inputs.values)), inputs.spec.parameters.of_region(None)
    values = [inputs.values[mapped[region]] if region in mapped else general for region in regions]
    usual = use.withdrawal.sum(axis=-2), use.discharge.sum(axis=-2)
    grey = average_grey_water(use, regional.as_arrays(values, np.zeros(len(values))))
    amounts = np.repeat(np.array([*usual, grey])[:, None], len(steps), axis=1)
    amounts[:, :, inputs.rows] = [part[steps] for part in (outcome.withdrawals, outcome.discharges, outcome.grey)]
    taken, returned, diluting = amounts[..., BLUE].sum(axis=-1)
    wanted = np.broadcast_to(usual[0][..., SOIL], taken.shape)
    net = taken - returned
    return np.stack([taken, net, diluting, net + diluting, wanted, amounts[0, ..., SOIL]], axis=1)
