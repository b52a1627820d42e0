"""Water scarcity by region, from SWAT output and a multiregional input-output table."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from basinlink.problems import InputError, StudyWarning

if TYPE_CHECKING:
    from basinlink.analysis.comparison import Comparison
    from basinlink.analysis.ensemble import Ensemble
    from basinlink.analysis.footprint import Footprint
    from basinlink.analysis.restriction import Restriction
    from basinlink.analysis.sensitivity import Sensitivity
    from basinlink.analysis.simulation import Simulation
    from basinlink.api import Study, restrict
    from basinlink.examples import write_example
    from basinlink.output.results import Results

__all__ = [
    "Comparison",
    "Ensemble",
    "Footprint",
    "InputError",
    "Restriction",
    "Results",
    "Sensitivity",
    "Simulation",
    "Study",
    "StudyWarning",
    "__version__",
    "restrict",
    "write_example",
]
__version__ = "0.2.0"

# Imported on first use, so that the command line starts without the GIS stack.
_LAZY = {
    "Comparison": "basinlink.analysis.comparison",
    "Footprint": "basinlink.analysis.footprint",
    "Results": "basinlink.output.results",
    "Ensemble": "basinlink.analysis.ensemble",
    "Sensitivity": "basinlink.analysis.sensitivity",
    "Simulation": "basinlink.analysis.simulation",
    "Restriction": "basinlink.analysis.restriction",
    "restrict": "basinlink.api",
    "Study": "basinlink.api",
    "write_example": "basinlink.examples",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'basinlink' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return __all__
