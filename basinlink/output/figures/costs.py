"""The cost curves of a cut in irrigation."""

import pandas as pd

from basinlink.output.figures import canvas
from basinlink.output.figures.canvas import Picture, picture, styled


@styled
def cost_curves(alike: pd.DataFrame, cheapest: pd.DataFrame) -> Picture:
    figure = picture("What it costs to save irrigation water", 3.4)
    total, unit = figure.subplots(1, 2, sharex=True)
    for kind, where, colour in (("direct", "on the farms", canvas.BLUE), ("total", "in the whole economy", canvas.RED)):
        for costs, rule, dashes in ((alike, "all cut alike", "-"), (cheapest, "least-cost sharing", "--")):
            if costs[f"{kind}_loss"].notna().any():
                style = {"color": colour, "linestyle": dashes, "linewidth": 1.2}
                total.plot(costs["water_saved"], costs[f"{kind}_loss"] / 1e6, label=f"{where}, {rule}", **style)  # type: ignore[arg-type]
                unit.plot(costs["water_saved"], costs[f"{kind}_per_m3"], **style)  # type: ignore[arg-type]
    for ax, title in ((total, "Value added lost, in millions"), (unit, "Average cost per m³ saved")):
        ax.set_title(title, loc="left")
        ax.set_xlabel("Water saved (Mm³ a year)")
        ax.axhline(0, color=canvas.FAINT, linewidth=0.5)
        ax.grid(color="#e5e5e5", linewidth=0.5)
    figure.legend(loc="outside lower center", ncols=2, fontsize=7)
    return figure
