import pytest

from gis.export import Layer, write_geopackage, write_shapefile
from tests.support import regions

resource = pytest.importorskip("resource", reason="file sizes cannot be limited on this system")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("suffix", "step", "write"),
    [
        (
            "gpkg",
            4096,
            lambda path: write_geopackage(path, dict.fromkeys("ab", Layer(regions(), {}, {"a": "<qgis/>"}))),
        ),
        ("shp", 37, lambda path: write_shapefile(path, regions())),
    ],
)
def test_a_disk_that_fills_at_any_point_is_reported(tmp_path, suffix, step, write):
    write(tmp_path / f"whole.{suffix}")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    for size in range(step, (tmp_path / f"whole.{suffix}").stat().st_size, step):
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
        try:
            with pytest.raises(OSError):
                write(tmp_path / f"{size}.{suffix}")
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
