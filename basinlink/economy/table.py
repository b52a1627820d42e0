"""A multiregional input-output table."""

from dataclasses import dataclass

from basinlink.arrays import Floats

Label = tuple[str, str]  # region, then sector or final-demand category


@dataclass(frozen=True)
class Table:
    """`flows` is Z, (selling industry, buying industry), and `final_demand` is (industry, category), both in the
    table's own unit. `source` names the table in messages."""

    source: str
    industries: tuple[Label, ...]
    categories: tuple[Label, ...]
    flows: Floats
    final_demand: Floats

    @property
    def regions(self) -> list[str]:
        return list(dict.fromkeys(region for region, _ in self.industries))

    @property
    def sectors(self) -> list[str]:
        return list(dict.fromkeys(sector for _, sector in self.industries))


def name_of(label: Label) -> str:
    """A label as messages show it."""
    return " / ".join(part for part in label if part)
