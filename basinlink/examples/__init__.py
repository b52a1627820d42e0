"""The embedded studies. Each is a package with `ABOUT`, and `write(folder)` to generate its files."""

import filecmp
import os
import shutil
import tempfile
from importlib import import_module
from pathlib import Path

from basinlink.problems import InputError, listing

#: With the command that each shows.
EXAMPLES = {"arno": "run", "tuscany": "simulate", "restriction": "restrict"}


def about(name: str) -> str:
    return import_module(f"{__name__}.{name}").ABOUT


def write_example(name: str, folder: str | os.PathLike[str]) -> Path:
    """Write an embedded study's inputs, never over a file that differs. Gives its study file."""
    folder = Path(folder)
    if name not in EXAMPLES:
        raise InputError(f"--example {name!r}: there is no such example. Use one of: {listing(EXAMPLES)}.")
    example = import_module(f"{__name__}.{name}")
    try:
        with tempfile.TemporaryDirectory() as scratch:
            example.write(Path(scratch))
            files = {folder / file.relative_to(scratch): file for file in Path(scratch).rglob("*") if file.is_file()}
            if edited := [path for path, new in files.items() if path.exists() and not filecmp.cmp(path, new, False)]:
                raise InputError(
                    f"{listing(sorted(edited))}: this differs from the demo's own file, and would be lost. Run it "
                    f"with: basinlink run {folder / 'study.toml'} --out {folder}, or give the demo another --out."
                )
            for path, new in files.items():
                if not path.exists():
                    path.parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(new, path)
    except OSError as error:
        raise InputError(
            f"{folder}: the demo cannot be written here ({error.strerror}). Give another --out."
        ) from error
    return folder / "study.toml"


def write_study_file(folder: Path, about: str, text: str) -> None:
    comment = "".join(f"# {line}\n" for line in about.splitlines())
    (folder / "study.toml").write_text(f"{comment}\n{text}", encoding="utf-8")
