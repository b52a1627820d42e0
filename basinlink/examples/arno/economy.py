"""A made-up input-output table for the five regions and the rest of Tuscany, in millions of euros."""

import numpy as np
import pandas as pd

from basinlink.examples.arno.published import REGIONS

REST = "Rest of Tuscany"
TOTAL = ("Total", "output")
# Each sector's share of the output of a city, and of the countryside; its inputs per unit of output; its main supplier.
SECTORS = {
    "arable crops": (0.6, 4.0, 0.35, "chemicals"),
    "vines and olives": (0.9, 6.0, 0.25, "chemicals"),
    "livestock": (0.3, 2.0, 0.50, "arable crops"),
    "food and wine": (4.0, 11.0, 0.45, "vines and olives"),
    "textiles and leather": (9.0, 4.0, 0.45, "textiles and leather"),
    "chemicals": (4.0, 2.5, 0.40, "energy"),
    "metals and machinery": (19.0, 8.0, 0.45, "metals and machinery"),
    "energy": (3.5, 2.5, 0.40, "energy"),
    "water supply": (0.7, 0.8, 0.40, "energy"),
    "construction": (6.0, 8.0, 0.50, "metals and machinery"),
    "tourism": (4.0, 9.2, 0.40, "food and wine"),
    "other services": (48.0, 42.0, 0.30, "other services"),
}
_REST_SIZE = 200_000
_FROM_MAIN_SUPPLIER = 0.08
_BOUGHT_AT_HOME = 0.6
_TO_HOUSEHOLDS = 0.55


def table() -> pd.DataFrame:
    """Flows, households by region, exports and total output. Smaller regions are more rural."""
    regions = [*REGIONS, REST]
    size = np.array([*(region.size for region in REGIONS.values()), _REST_SIZE])
    city, country, inputs = np.array([values[:3] for values in SECTORS.values()]).T
    urban = (size / (size + 3000))[:, None]
    output = size[:, None] * (urban * city + (1 - urban) * country) / 100

    recipe = np.outer(city / 100 * (1 - _FROM_MAIN_SUPPLIER), inputs)
    for buyer, (*_, supplier) in enumerate(SECTORS.values()):
        recipe[list(SECTORS).index(supplier), buyer] += _FROM_MAIN_SUPPLIER * inputs[buyer]
    # (selling region, product, buying region): part at home, the rest from every region by its output.
    origin = (
        _BOUGHT_AT_HOME * np.eye(len(size))[:, None] + (1 - _BOUGHT_AT_HOME) * (output / output.sum(axis=0))[..., None]
    )
    flows = np.einsum("ris,ij,sj->risj", origin, recipe, output).reshape(output.size, -1)

    final = output.ravel() - flows.sum(axis=1)
    buyers = (origin * size).reshape(output.size, -1)
    households = _TO_HOUSEHOLDS * final[:, None] * buyers / buyers.sum(axis=1, keepdims=True)
    values = np.column_stack([flows, households, final - households.sum(axis=1)]).round(4)

    industries = [(region, sector) for region in regions for sector in SECTORS]
    columns = [*industries, *((region, "households") for region in regions), ("Outside Tuscany", "exports"), TOTAL]
    return pd.DataFrame(
        np.column_stack([values, values.sum(axis=1)]),
        index=pd.MultiIndex.from_tuples(industries),
        columns=pd.MultiIndex.from_tuples(columns),
    )


def as_csv(frame: pd.DataFrame) -> str:
    """With its two header rows, and a row of primary inputs that balances each column."""
    size = len(frame)
    primary = frame[TOTAL].to_numpy() - frame.to_numpy()[:, :size].sum(axis=0)
    rows = [
        ["region", "sector", *frame.columns.get_level_values(0)],
        ["", "", *frame.columns.get_level_values(1)],
        *(
            [*label, *(f"{value:.4f}" for value in values)]
            for label, values in zip(frame.index, frame.to_numpy(), strict=True)
        ),
        ["", "value added and imports", *(f"{value:.4f}" for value in primary), *[""] * (frame.shape[1] - size)],
    ]
    return "".join(",".join(row) + "\n" for row in rows)
