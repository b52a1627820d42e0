"""Water use before the year's weather acts on it (Sturla, Pacetti and Rocchi 2025, section 2.4)."""

from dataclasses import dataclass

from basinlink.arrays import IRRIGATION, SOIL, Floats


@dataclass(frozen=True)
class WaterUse:
    """`withdrawal`, `discharge` and `cod` (mg/l, 0 for clean water) are (region, sector, use, body).
    `irrigation_loss` is (region, sector), NaN where a sector has no ρ of its own.

    As coefficients the amounts are m³ per unit of currency; after `at_output`, Mm³ a year.
    """

    withdrawal: Floats
    discharge: Floats
    cod: Floats
    irrigation_loss: Floats

    def at_output(self, output: Floats) -> "WaterUse":
        """F = f·x and D = r·x, for an output (region, sector) in units of currency."""
        factor = output[..., None, None] / 1e6
        return WaterUse(self.withdrawal * factor, self.discharge * factor, self.cod, self.irrigation_loss)

    @property
    def green_irrigation(self) -> Floats:
        """G_irr by (region, sector): the soil water of crops that are irrigated or could be."""
        return self.withdrawal[..., IRRIGATION, SOIL]
