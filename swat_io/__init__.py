"""SWAT and SWAT+ output to tidy depths. Knows no geometry and no economy."""

from swat_io.errors import SwatError
from swat_io.reader import read
from swat_io.run import SwatRun

__all__ = ["SwatError", "SwatRun", "read"]
