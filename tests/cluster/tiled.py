"""Like faulty.py, with small maps shared out in tiles as large ones are. With RANKS "-", nothing fails."""

import runpy
from pathlib import Path

from proterra_mpi.problems.districts.search import operators

operators._TILED_FROM = 0
runpy.run_path(str(Path(__file__).with_name("faulty.py")), run_name="__main__")
