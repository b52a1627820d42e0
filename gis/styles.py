"""QGIS layer styles, as QML."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal
from xml.etree.ElementTree import Element, SubElement, tostring

Hatch = Literal["", "lines", "cross", "dots"]

_BRUSHES = {"lines": "b_diagonal", "cross": "diagonal_x", "dots": "dense7"}


@dataclass(frozen=True)
class Fill:
    """A legend entry. `colour` is "#rrggbb", or None to let the ground show; the hatch is drawn in `ink`."""

    label: str
    colour: str | None
    hatch: Hatch = ""
    ink: str = "#404040"


def qml(
    rules: Mapping[str, Fill], aliases: Mapping[str, str], label: str | None = None, year: str | None = None
) -> str:
    """`rules` maps QGIS expressions to fills; every one that matches is drawn. `label` is the field to write on the
    map, and `year` the one that the temporal controller follows."""
    root = Element("qgis", version="3.22.0", labelsEnabled=str(int(bool(label))), styleCategories="AllStyleCategories")
    if year:
        start, end = f'make_datetime("{year}", 1, 1, 0, 0, 0)', f'make_datetime("{year}", 12, 31, 0, 0, 0)'
        SubElement(root, "temporal", enabled="1", mode="4", startField="date", startExpression=start, endExpression=end)
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer")
    listed, symbols = SubElement(renderer, "rules", key="root"), SubElement(renderer, "symbols")
    for number, (expression, fill) in enumerate(rules.items()):
        SubElement(listed, "rule", key=f"rule{number}", symbol=str(number), filter=expression, label=fill.label)
        symbol = SubElement(symbols, "symbol", type="fill", name=str(number), alpha="1")
        if fill.colour or not fill.hatch:
            _fill_layer(
                symbol,
                fill.colour or fill.ink,
                "solid" if fill.colour else "no",
                fill.ink if not fill.colour else "#404040",
            )
        if fill.hatch:
            _fill_layer(symbol, fill.ink, _BRUSHES[fill.hatch], "#404040")
    if label:
        settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
        text = SubElement(
            settings,
            "text-style",
            fieldName=label,
            isExpression="0",
            allowHtml="0",
            fontSize="10",
            fontWeight="50",
            textColor="20,20,20,255",
        )
        SubElement(text, "text-buffer", bufferDraw="1", bufferSize="0.6", bufferColor="255,255,255,255")
        SubElement(settings, "placement", placement="1", centroidInside="1", layerType="PolygonGeometry")
        SubElement(settings, "rendering", drawLabels="1")
    named = SubElement(root, "aliases")
    for index, (field, alias) in enumerate(aliases.items()):
        SubElement(named, "alias", field=field, index=str(index), name=alias)
    SubElement(root, "layerGeometryType").text = "2"
    return "<!DOCTYPE qgis>\n" + tostring(root, encoding="unicode")


def _fill_layer(symbol: Element, colour: str, brush: str, outline: str) -> None:
    layer = SubElement(symbol, "layer", {"class": "SimpleFill", "enabled": "1"})
    options = SubElement(layer, "Option", type="Map")
    values = {"color": _rgba(colour), "style": brush, "outline_color": _rgba(outline), "outline_width": "0.2"}
    for name, value in values.items():
        SubElement(options, "Option", type="QString", name=name, value=value)


def _rgba(colour: str) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), 255]))
