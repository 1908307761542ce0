"""XML, for the formats that are made of it."""

import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

_CONTROL = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def printable(text: object) -> str:
    """On one line, and without the characters that XML, DXF and PDF cannot hold."""
    return _CONTROL.sub(" ", str(text))


def element(tag: str, /, *content: Element | str, **attributes: object) -> Element:
    made = Element(tag, {name: printable(value) for name, value in attributes.items()})
    made.extend(part for part in content if isinstance(part, Element))
    made.text = "".join(printable(part) for part in content if isinstance(part, str)) or None
    return made


def write_xml(path: Path, root: Element) -> None:
    ElementTree.indent(root, " ")
    path.write_bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))
