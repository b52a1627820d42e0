"""The one error that this package raises."""


class GisError(ValueError):
    """A layer that cannot be used. The message gives the file, the place, the cause and what to do."""
