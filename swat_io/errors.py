"""The one error that this package raises."""


class SwatError(ValueError):
    """SWAT output that cannot be read. The message gives the file, the place, the cause and what to do."""
