"""The messages that the writers say, found in their source."""

from babel.messages.extract import extract_from_file

from proterra_mpi.report.page import SAID
from tests.support import ROOT

PACKAGE = ROOT / "proterra_mpi"


def said():
    found = []
    for path in sorted([*PACKAGE.glob("report/**/*.py"), PACKAGE / "run" / "draw.py"]):
        found += [message for _, message, _, _ in extract_from_file("python", path, {"say": None})]
    for path in sorted(PACKAGE.glob("report/assets/*")):
        found += SAID.findall(path.read_text("utf-8"))
    return list(dict.fromkeys(found))
