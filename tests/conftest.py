import pytest
from hypothesis import settings

from tests.support import command, write_study

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture
def study_file(tmp_path):
    return write_study(tmp_path)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo's folder, and what the command printed."""
    folder = tmp_path_factory.mktemp("demo")
    result = command("demo", "--out", folder)
    assert result.exit_code == 0, result.output
    return folder, result
