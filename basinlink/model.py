"""The chain from volumes and water use to indicators, for any number of years at once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from basinlink.arrays import BLUE, GROUNDWATER, SOIL, SURFACE, USES, Flags, Floats, divide
from basinlink.hydrology.supply import LongTerm, Supply, blue_supply, green_supply
from basinlink.hydrology.volumes import Volumes
from basinlink.water.dilution import dilution_ratio, receiving_cod, standard_cod
from basinlink.water.indicators import indicators
from basinlink.water.substitution import Substitution, substitute, weather_effects
from basinlink.water.use import WaterUse


@dataclass(frozen=True)
class Parameters:
    """One value per region; the two rates are (region, body) for groundwater and surface water."""

    agricultural_share: Floats
    ecological_flow: Floats
    groundwater_band: Floats
    concession_cap: Floats
    irrigation_loss: Floats
    irrigation_months: Floats
    green_limit: NDArray[np.str_]
    fixed_standard: Flags
    reaction_rate: Floats
    purification_rate: Floats


@dataclass(frozen=True)
class Outcome:
    """Mm³ a year. `withdrawals`, `discharges` and `grey` are (year, region, sector, body), with the soil's
    withdrawals after substitution. `totals` and `indicators` map result columns to (year, region) arrays."""

    supply: Supply
    green_supply: Floats
    withdrawals: Floats
    discharges: Floats
    grey: Floats
    totals: dict[str, Floats]
    indicators: dict[str, Floats]


def evaluate(volumes: Volumes, means: LongTerm, transfers: Floats, use: WaterUse, parameters: Parameters) -> Outcome:
    """Supply, demand and indicators. `use` is in Mm³ a year, and `transfers` is (year, region)."""
    p = parameters
    supply = blue_supply(volumes, means, transfers, p.ecological_flow, p.groundwater_band, p.concession_cap)
    green_available = green_supply(volumes, p.agricultural_share, p.irrigation_months)
    effects = weather_effects(p.green_limit, use.green_irrigation.sum(axis=-1), volumes, means, green_available)
    extra = substitute(use, *effects, p.irrigation_loss)

    withdrawals = np.zeros((*extra.deficit.shape, 3)) + use.withdrawal.sum(axis=-2)
    withdrawals[..., BLUE] += extra.withdrawal
    withdrawals[..., SOIL] -= extra.deficit
    discharges = np.zeros_like(withdrawals) + use.discharge.sum(axis=-2)
    discharges[..., GROUNDWATER] += extra.return_flow
    grey = _grey_water(volumes, means, use, extra, p)

    taken = withdrawals[..., BLUE].sum(axis=-2)
    net = taken - discharges[..., BLUE].sum(axis=-2)
    dilution = grey[..., BLUE].sum(axis=-2)
    extended = net + dilution
    green = np.broadcast_to(use.withdrawal[..., SOIL].sum(axis=(-2, -1)), green_available.shape)
    totals = {
        "withdrawals": taken.sum(axis=-1),
        "net_demand": net.sum(axis=-1),
        "grey_demand": dilution.sum(axis=-1),
        "extended_demand": extended.sum(axis=-1),
        "green_demand": green,
        "green_use": green - extra.deficit.sum(axis=-1),
        "green_unmet": extra.unmet.sum(axis=-1),
    }
    ratios = indicators(taken, net, extended, green, supply, green_available)
    return Outcome(supply, green_available, withdrawals, discharges, grey, totals, ratios)


def _grey_water(volumes: Volumes, means: LongTerm, use: WaterUse, extra: Substitution, p: Parameters) -> Floats:
    grey = np.zeros((*extra.deficit.shape, 3))
    for body, (flow, mean) in enumerate([(volumes.recharge, means.recharge), (volumes.runoff, means.runoff)]):
        discharges = _discharges(use, body) + [(extra.return_flow, extra.return_cod)] * (body == GROUNDWATER)
        grey[..., body] = _diluted(discharges, divide(flow, mean, 1.0), body, p)
    return grey


def average_grey_water(use: WaterUse, parameters: Parameters) -> Floats:
    """By (region, sector, body) where the weather is not known: in an average year, with no deficit."""
    wetness = np.ones(len(use.withdrawal))
    blue = [_diluted(_discharges(use, body), wetness, body, parameters) for body in (GROUNDWATER, SURFACE)]
    return np.stack([*blue, np.zeros_like(blue[0])], axis=-1)


def _discharges(use: WaterUse, body: int) -> list[tuple[Floats, Floats]]:
    return [(use.discharge[..., kind, body], use.cod[..., kind, body]) for kind in range(len(USES))]


def _diluted(discharges: list[tuple[Floats, Floats]], wetness: Floats, body: int, p: Parameters) -> Floats:
    """Each discharge, with its COD, is diluted on its own, so that a clean one never offsets a dirty one."""
    receiving = receiving_cod(wetness)[..., None]
    standard = standard_cod(receiving, p.fixed_standard[:, None])
    rates = p.reaction_rate[:, body, None], p.purification_rate[:, body, None]
    return np.asarray(sum(amount * dilution_ratio(cod, receiving, standard, *rates) for amount, cod in discharges))
