"""Writing a folder whole or not at all, without touching what is not ours."""

import contextlib
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from basinlink.problems import InputError

MANIFEST = "run.json"
Writer = Callable[[Path], object]


def text_writer(text: str) -> Writer:
    return lambda path: path.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")


def read_manifest(folder: Path) -> dict[str, Any]:
    """Empty where there is none. `files` holds only plain names."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        return {**manifest, "files": [name for name in manifest["files"] if Path(name).name == name != ".."]}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def write_folder(
    folder: Path, writers: Mapping[str, Writer], inputs: Collection[Path], outdated: Collection[str] = ()
) -> None:
    """Write every file aside, then swap them in. `writers` includes the manifest, which lists the files written.
    The `outdated` files of an earlier run leave in the same swap.

    Raises:
        InputError: where a file in the way is not an earlier result, or the disk refuses. The folder is then as it was.
    """
    try:
        existed = folder.exists()
        if existed:
            _refuse_to_destroy(folder, writers, inputs)
        folder.mkdir(parents=True, exist_ok=True)
        try:
            _stage_and_swap(
                folder,
                writers,
                [name for name in outdated if (folder / name).resolve() not in inputs and (folder / name).is_file()],
            )
        except BaseException:
            if not existed:
                with contextlib.suppress(OSError):
                    folder.rmdir()
            raise
    except OSError as error:
        raise InputError(
            f"{folder}: the results could not be written ({error.strerror or error}). Check the free space, your "
            "access, and that no program has them open. Earlier results are unchanged."
        ) from error


def write_files(files: Mapping[Path, bytes]) -> None:
    """Loose files of one folder. None is replaced until all are on the disk."""
    folder = next(iter(files)).parent
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".basinlink-", dir=folder) as stage:
            for path, data in files.items():
                (Path(stage) / path.name).write_bytes(data)
            for path in files:
                (Path(stage) / path.name).replace(path)
    except OSError as error:
        raise InputError(
            f"{folder}: nothing can be written here ({error.strerror}). Check the space and your access."
        ) from error


def _refuse_to_destroy(folder: Path, names: Collection[str], inputs: Collection[Path]) -> None:
    if not folder.is_dir():
        raise InputError(f"{folder}: this is a file, not a folder. Choose another place for the results.")
    ours = read_manifest(folder).get("files", ())
    for name in names:
        path = folder / name
        if path.resolve() in inputs:
            raise InputError(
                f"{path}: this input of the study would be overwritten. Choose another folder for the results."
            )
        if os.path.lexists(path) and (name not in ours or path.is_dir()):
            raise InputError(
                f"{path}: this would be overwritten, and no {MANIFEST} beside it says that basinlink wrote it. "
                "Move it away, or choose another folder for the results."
            )
        journal = folder / f"{name}-wal"  # SQLite would replay it into the new file
        if journal.is_file() and journal.stat().st_size:
            raise InputError(f"{path}: another program, such as QGIS, has edits to it open. Close it there first.")


def _stage_and_swap(folder: Path, writers: Mapping[str, Writer], outdated: list[str]) -> None:
    stage = Path(tempfile.mkdtemp(prefix=".basinlink-", dir=folder))
    new, old = stage / "new", stage / "old"
    moves: list[tuple[Path, Path]] = []
    try:
        new.mkdir()
        old.mkdir()
        for name, write in writers.items():
            write(new / name)
        # All old files leave before any new one arrives, so that two runs are never mixed, and the manifest
        # leaves last and arrives first, so that it vouches for whatever is there.
        names = sorted(writers, key=lambda name: name == MANIFEST)
        plan = [(folder / name, old / name) for name in outdated + names if os.path.lexists(folder / name)]
        for origin, target in plan + [(new / name, folder / name) for name in reversed(names)]:
            origin.replace(target)
            moves.append((origin, target))
    except BaseException:
        try:
            for origin, target in reversed(moves):
                target.replace(origin)
        except OSError as error:
            raise InputError(f"{folder}: the results could not be written; the earlier ones are in {old}.") from error
        shutil.rmtree(stage, ignore_errors=True)
        raise
    shutil.rmtree(stage, ignore_errors=True)
