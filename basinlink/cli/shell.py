"""What the commands share: common arguments, messages, progress bars and the exit status."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

import basinlink
from basinlink import progress
from basinlink.output.terminal import plain
from basinlink.problems import InputError, StudyWarning

BAD_INPUT = 2

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file (TOML).", show_default=False)]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]


def read_study(study: Path) -> "basinlink.Study":
    with showing_progress():
        return basinlink.Study.from_file(study, progress=reading_swat)


def reading_swat(share: float) -> None:
    progress.report("Reading SWAT output", share)


@contextmanager
def reporting(*kinds: type[Exception]) -> Iterator[None]:
    """Turn bad input into messages and an exit status."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", StudyWarning)  # the commands print them more plainly
            yield
    except InputError as error:
        say("warning", error.warnings)
        say("error", error.problems)
        raise typer.Exit(BAD_INPUT) from None
    except kinds as error:
        say("error", [str(error)])
        raise typer.Exit(BAD_INPUT) from None


@contextmanager
def showing_progress() -> Iterator[None]:
    console = Console(stderr=True)
    if not console.is_terminal:
        yield
        return
    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        console=console,
        transient=True,
    ) as bar:
        task = bar.add_task("Reading", total=None)
        with progress.listening(
            lambda job, share: bar.update(task, description=plain(job).plain, total=1, completed=share)
        ):
            yield


def say(kind: str, messages: Iterable[str]) -> None:
    console = Console(stderr=True, soft_wrap=True)
    for message in messages:
        console.print(plain(f"{kind}:", "bold red" if kind == "error" else "yellow"), plain(message))


def tell(text: str) -> None:
    Console(soft_wrap=True).print(plain(text))
