"""A QGIS style. QGIS loads it with the layer of the same name."""

from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import shapely

from proterra_mpi.report.colours import INK
from proterra_mpi.report.markup import element, write_xml
from proterra_mpi.report.scene import Scene


def write_style(path: Path, scene: Scene, shapes: Any) -> None:
    """The colours of the report. The rows' own shapes are also labelled, and their units are not."""
    field, points = next(iter(scene.view.rows[0])), shapely.get_dimensions(shapes).max() == 0
    categories = (
        element("category", value=name, label=name, symbol=place, render="true")
        for place, name in enumerate(scene.names)
    )
    symbols = (_symbol(place, colour, points) for place, colour in enumerate(scene.colours))
    renderer = element(
        "renderer-v2",
        element("categories", *categories),
        element("symbols", *symbols),
        type="categorizedSymbol",
        attr=field,
    )
    halo = element("text-buffer", bufferDraw=1, bufferSize=0.8, bufferColor=_rgba("#ffffff"))
    text = element("text-style", halo, fieldName=field, fontSize=10, fontWeight=50, textColor=_rgba(INK))
    settings = element(
        "settings", text, element("placement", placement=4), element("rendering", drawLabels=1)
    )
    labelled = shapes is scene.shapes and not scene.view.categorical
    about = {"version": "3.22.0", "styleCategories": "Symbology|Labeling", "labelsEnabled": int(labelled)}
    write_xml(path, element("qgis", renderer, element("labeling", settings, type="simple"), **about))


def _rgba(colour: str) -> str:
    return ",".join(map(str, bytes.fromhex(f"{colour[1:7]}ff")))


def _symbol(place: int, colour: str, points: bool) -> Element:
    look = {"color": _rgba(colour), "outline_color": _rgba(INK), "outline_width": "0.2"}
    options = (element("Option", name=name, value=value, type="QString") for name, value in look.items())
    kind, painter = ("marker", "SimpleMarker") if points else ("fill", "SimpleFill")
    layer = element("layer", element("Option", *options, type="Map"), enabled=1, **{"class": painter})
    return element("symbol", layer, name=place, type=kind, alpha=0.8)
