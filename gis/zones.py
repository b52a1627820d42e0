"""Zones: one valid polygon or multipolygon for each id."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

from gis.errors import GisError
from gis.threads import in_threads

Shapes = NDArray[Any]  # shapely geometries

_POLYGONAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)


@dataclass(frozen=True)
class Zones:
    """`source` names the layer in messages."""

    source: str
    ids: tuple[str, ...]
    shapes: Shapes
    crs: pyproj.CRS

    def take(self, positions: Sequence[int]) -> "Zones":
        return Zones(self.source, tuple(self.ids[i] for i in positions), self.shapes[list(positions)], self.crs)


def make_zones(source: str, ids: Sequence[str], shapes: Shapes, crs: pyproj.CRS) -> tuple[Zones, list[str]]:
    """Repair each feature and merge those that share an id. Also gives the ids that needed repair."""
    shapes = np.array(shapes, dtype=object)
    if shapely.has_z(shapes).any():
        shapes = shapely.force_2d(shapes)
    if (broken := np.flatnonzero(~np.isfinite(shapely.length(shapes)) & ~shapely.is_missing(shapes))).size:
        raise GisError(
            f"{source}: the feature with id {ids[broken[0]]!r} has coordinates that are not numbers. Redraw it."
        )
    shapes, repaired = repair(shapes)

    members: dict[str, list[int]] = {}
    for position, name in enumerate(ids):
        members.setdefault(name, []).append(position)
    merged = np.empty(len(members), object)
    for zone, positions in enumerate(members.values()):
        merged[zone] = shapes[positions[0]] if len(positions) == 1 else shapely.union_all(shapes[positions])
    if (empty := np.flatnonzero(~(shapely.area(merged) > 0))).size:
        names = list(members)
        raise GisError(
            f"{source}: no polygon for id {', '.join(repr(names[i]) for i in empty[:8])} ({len(empty)} in all): the "
            "geometry is empty, unreadable, or points or lines. Give a layer in which every id has a polygon."
        )
    return Zones(source, tuple(members), merged, crs), list(dict.fromkeys(ids[i] for i in repaired))


def repair(shapes: Shapes) -> tuple[Shapes, NDArray[np.intp]]:
    """Valid polygonal geometries, and the positions of those that were invalid.

    The "structure" method keeps both halves of a bow-tie, which buffer(0) does not, and the common ground of
    overlapping parts, which the default method of make_valid does not.
    """
    shapes = shapes.copy()
    invalid = np.flatnonzero(~in_threads(shapely.is_valid, shapes) & ~shapely.is_missing(shapes))
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    for position in np.flatnonzero(~np.isin(shapely.get_type_id(shapes), _POLYGONAL)):
        parts = shapely.get_parts(shapes[position])
        shapes[position] = shapely.union_all(
            [shapely.Polygon(), *parts[np.isin(shapely.get_type_id(parts), _POLYGONAL)]]
        )
    return shapes, invalid


def seamless_union(shapes: Shapes) -> shapely.Geometry | None:
    """The union of shapes that share their borders vertex for vertex, which is quick; None for any others."""
    try:
        union = shapely.coverage_union_all(shapes)
    except shapely.errors.GEOSException:
        return None
    return union if union.is_valid and abs(union.area / shapely.area(shapes).sum() - 1) < 1e-11 else None


def overlaps(zones: Zones) -> list[tuple[str, str, float]]:
    """For each pair that overlaps: the smaller zone's id, the other's, and their common share of the smaller.

    Largest share first. Measured in the layer's own coordinates, where a shared border is exactly shared.
    """
    shapes = zones.shapes
    if seamless_union(shapes):
        return []
    suspects = np.flatnonzero(~shapely.is_empty(shapely.coverage_invalid_edges(shapes)))
    left, right = shapely.STRtree(shapes).query(shapes[suspects], predicate="intersects")
    pairs = np.unique(np.sort(np.column_stack([suspects[left], right]), axis=1), axis=0)
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    area = shapely.area(shapes)[pairs]
    share = shapely.area(shapely.intersection(shapes[pairs[:, 0]], shapes[pairs[:, 1]])) / area.min(axis=1)
    pairs = np.take_along_axis(pairs, area.argsort(axis=1), axis=1)
    return [(zones.ids[pairs[i, 0]], zones.ids[pairs[i, 1]], share[i]) for i in np.argsort(-share) if share[i] > 1e-6]
