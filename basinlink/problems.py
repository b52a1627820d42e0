"""Errors and warnings about a study's inputs."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")


class InputError(ValueError):
    """Bad input. `problems` holds one message for each: the file, the place, the cause and what to do."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems
        #: Warnings gathered before the errors stopped the reading.
        self.warnings: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "\n".join(self.problems)


class StudyWarning(UserWarning):
    """Something a reader of the results should know. The same texts are in `Results.warnings`."""


class Problems:
    """Gathers what is wrong with several inputs, so that the user learns it all at once."""

    def __init__(self, *kinds: type[Exception]) -> None:
        """`kinds` are other packages' errors that also mean bad input."""
        self._kinds = kinds
        self.errors: list[str] = []
        self.warnings: list[str] = []

    def warn(self, *messages: str) -> None:
        self.warnings += messages

    @contextmanager
    def gather(self) -> Iterator[None]:
        """Record bad input met in the block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.errors += error.problems
        except self._kinds as error:
            self.errors.append(str(error))

    def attempt(self, step: Callable[..., T], *arguments: Any) -> T | None:
        """Run a step unless an argument is None, as the result of a failed one is. So one fault hides no other."""
        if all(argument is not None for argument in arguments):
            with self.gather():
                return step(*arguments)
        return None

    def stop_on_errors(self, most: int | None = None) -> None:
        if not self.errors:
            return
        errors = list(dict.fromkeys(self.errors))
        if most is not None and len(errors) > most:
            errors[most:] = [f"{len(errors) - most} more problems like these follow in the same table."]
        error = InputError(*errors)
        error.warnings = tuple(self.warnings)
        raise error


def listing(items: Iterable[object], most: int = 10) -> str:
    """Items for a message, cut short where there are many."""
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def printable(text: str) -> str:
    """Without the control codes that a terminal would obey, or that XML forbids."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", "?", text)
