import pytest

from gis.export import write_geopackage
from tests.support import regions

resource = pytest.importorskip("resource", reason="file sizes cannot be limited on this system")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_disk_that_fills_at_any_page_is_reported(tmp_path):
    layers = {"one": regions(), "two": regions()}
    write_geopackage(tmp_path / "whole.gpkg", layers)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    for size in range(4096, (tmp_path / "whole.gpkg").stat().st_size, 4096):
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
        try:
            with pytest.raises(OSError):
                write_geopackage(tmp_path / f"{size}.gpkg", layers)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
