"""What users may rely on. surface.txt may grow, but nothing in it may be renamed, removed or reordered."""

import inspect
import shutil
from importlib import resources

import pandas as pd
import pytest
import typer

import basinlink
import swat_io
from basinlink import Results, Study, prepare
from basinlink.cli import app
from tests.basinlink.analysis.test_restriction import CROPS, DISTRICTS
from tests.basinlink.analysis.test_simulation import MONTHS, RECORD
from tests.support import ROOT, command, frame, page, study

FORMAT_1 = ROOT / "tests/format-1"


def parameters(function):
    """Those after * can be given only by name, and those with = may be left out."""
    marked = [
        "*" * (one.kind == one.KEYWORD_ONLY) + one.name + "=" * (one.default is not one.empty)
        for one in inspect.signature(function).parameters.values()
    ]
    return " ".join(name for name in marked if name != "self")


def names():
    for module in (basinlink, prepare, swat_io):
        for name in module.__all__:
            thing = getattr(module, name)
            yield f"{module.__name__}.{name}", parameters(thing) if inspect.isfunction(thing) or thing is Study else ""
            for member in vars(thing) if inspect.isclass(thing) else ():
                if not member.startswith("_"):
                    value = getattr(thing, member)
                    yield f"{module.__name__}.{name}.{member}", parameters(value) if callable(value) else ""


def flags():
    for name, one in typer.main.get_command(app).commands.items():
        yield f"basinlink {name}", " ".join(option for parameter in one.params for option in parameter.opts)


def columns(folder):
    subject = study(hydrology=RECORD)
    analyses = (
        subject.footprint(),
        subject.compare({"same": subject}),
        subject.simulate(10, months=MONTHS),
        subject.sensitivity(samples=8),
        subject.restrict(crops=frame(CROPS), districts=frame(DISTRICTS), step=0.5),
        Study.from_file(FORMAT_1).ensemble(FORMAT_1 / "output.sub", workers=1),
    )
    for number, analysis in enumerate(analyses):
        analysis.write(folder / str(number))
    yield from sorted({(path.name, " ".join(pd.read_csv(path, nrows=0))) for path in folder.glob("*/*.csv")})


def test_names_flags_and_columns(tmp_path):
    found = [f"{name}: {parts}".rstrip(": ") for name, parts in (*names(), *flags(), *columns(tmp_path))]
    assert found == page("tests/surface.txt").splitlines()


def test_the_manual_has_every_public_name_and_flag():
    text = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md"))
    assert [name for name, _ in names() if name.split(".")[-1] not in text] == []
    assert [flag for _, own in flags() for flag in own.split() if flag.startswith("--") and flag not in text] == []


@pytest.mark.parametrize("package", ["basinlink", "gis", "swat_io"])
def test_types_are_declared(package):
    assert resources.files(package).joinpath("py.typed").is_file()


def test_a_format_1_study_gives_its_stored_results(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "a study, città")
    stored = Results.read(folder / "results")
    assert len(stored.plot().axes[0].texts) == 3 and stored.warnings
    assert command("run", folder / "study.toml", "--out", folder / "results").exit_code == 0
    for name in ("indicators", "hydrology", "demand", "summary"):
        old, new = (pd.DataFrame(getattr(results, name)) for results in (stored, Results.read(folder / "results")))
        pd.testing.assert_frame_equal(new[old.columns], old, rtol=1e-12)
