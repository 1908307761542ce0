"""What the papers add to the time of writing a run's results, on the real estate of gis/soils.

python -m benchmarks.papers --data DIR [--lots 100] [--generations 20] [--keep DIR]
"""

import argparse
import resource
import tempfile
from pathlib import Path

from benchmarks.common import data, heading, parse, row, solve, usage_of

_LAYERS = {"boundary": "boundary", "water": "rivers", "reserves": "reserve", "soils": "soils"}
_SOILS = 'column = "LEGENDA"\n[soils.aptitude]\nLV = 100\nLVA = 80\nPVA = 60\nRL = 30\n'
_PAPERS = [word for ending in ("pdf", "kml", "dxf", "gpx") for word in ("--format", ending)]


def cpu_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lots", type=int, default=100)
    parser.add_argument("--generations", type=int, default=20)
    parser.add_argument("--keep", type=Path, help="a folder for the results, to look at them")
    options = parse(parser)
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        layers = (
            f"[{role}]\npath = '{data('gis', 'soils', f'{name}.shp')}'\n" for role, name in _LAYERS.items()
        )
        (project := folder / "estate.toml").write_text("".join(layers) + _SOILS, encoding="utf-8")
        solve(
            project, folder / "run", "--lots", options.lots, "--generations", options.generations, "--seed", 1
        )
        heading(f"`proterra report`, {options.lots} lots", "Seconds", "CPU seconds", "Memory (GB)")
        for name, more in (("without papers", []), ("with papers", [*_PAPERS, "--language", "pt"])):
            before = cpu_seconds()
            seconds, memory = usage_of("report", folder / "run", "--out", folder / name, *more)
            row(name.capitalize(), f"{seconds:.1f}", f"{cpu_seconds() - before:.1f}", f"{memory:.2f}")


if __name__ == "__main__":
    main()
