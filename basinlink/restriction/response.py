"""The mix at each cut, and the cheapest way to share a saving among districts."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from basinlink.arrays import Flags, Floats, Integers
from basinlink.restriction.calibration import Fit
from basinlink.restriction.farmer import Farmer

_NODES = 200


@dataclass(frozen=True)
class Response:
    """By cut: hectares of each crop, m³ of water, value added and utility. Where no mix is `feasible`, the district
    stays at the least water that its bounds allow."""

    areas: Floats
    water: Floats
    value_added: Floats
    utility: Floats
    feasible: Flags


def respond(farmer: Farmer, fit: Fit, cuts: Floats) -> Response:
    """`cuts` rise from 0."""
    district = farmer.district
    use = district.limits[0][2]
    least = use @ district.least
    mixes, mix = [], fit.mix
    for kept in np.maximum(1 - cuts, least):
        if use @ mix > kept + 1e-7:
            mix = farmer.choose(fit.weights, kept + 1e-9)
        if use @ mix > kept:  # by the solver's tolerance
            mix = np.where(use > 0, district.least + (mix - district.least) * (kept - least) / (use @ mix - least), mix)
        mixes.append(mix)
    areas = np.array(mixes) * district.land
    utility = np.array([farmer.attributes.utility(mix, fit.weights) for mix in mixes])
    return Response(areas, areas @ district.water, areas @ district.value_added, utility, 1 - cuts >= least - 1e-9)


def cheapest_sharing(saved: Floats, lost: Floats, step: int) -> Integers:
    """Each district's cut, so that together they save what all would at `step`, for the least loss. The arrays are
    (district, cut). Losses need not be convex, so this is a small integer programme."""
    districts, cuts = saved.shape
    alike, target = np.full(districts, step), saved[:, step].sum()
    if not target > 0 or districts == 1:
        return alike
    limits = [
        LinearConstraint(sparse.kron(sparse.eye(districts), np.ones((1, cuts))), 1, 1),
        LinearConstraint(saved.ravel() / target * 1e3, 1e3),
    ]
    costs = lost.ravel() / (np.abs(lost).max() or 1) * 1e3
    found = milp(
        costs,
        constraints=limits,
        integrality=1,
        bounds=Bounds(0, 1),
        options={"node_limit": _NODES, "mip_rel_gap": 1e-3},
    )
    if found.x is None:
        return alike
    chosen, rows = found.x.reshape(saved.shape).argmax(axis=1), np.arange(districts)
    is_better = saved[rows, chosen].sum() >= target * (1 - 1e-6) and lost[rows, chosen].sum() < lost[:, step].sum()
    return chosen if is_better else alike
