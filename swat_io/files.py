"""Finding a run's files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from swat_io.errors import SwatError


def find_in(folder: Path, name: str) -> Path | None:
    """The file of that name in any letter case, as Windows would find it."""
    if (folder / name).is_file():
        return folder / name
    return next((entry for entry in sorted(folder.glob("*")) if entry.name.lower() == name), None)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SwatError(f"{path}: the file cannot be read ({error.strerror}). Check that you may open it.") from error
