"""What a caller asks of a run."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

BALANCE = ("precipitation", "evapotranspiration", "recharge", "runoff", "soil_moisture")
#: The one variable that is a store, to be averaged; the others are fluxes, to be summed.
STATE = "soil_moisture"


@dataclass(frozen=True)
class Request:
    """As the arguments of `read`. `required` must be readable, and also printed if the request is `strict`."""

    start_year: int | None
    years: tuple[int, int] | None
    required: Collection[str]
    strict: bool
    progress: Callable[[float], None]
