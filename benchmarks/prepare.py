"""The time and the memory that `prepare` takes for a grid of 10⁷ cells.

python -m benchmarks.prepare [--cells 10000000] [--cases generated raster real]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import rasterio

from benchmarks.common import data, parse
from proterra_mpi import read_instance
from proterra_mpi.io.layers import read_layer
from proterra_mpi.problems.land.io.artificial import perlin

REAL_SIDE = 8000


def proterra(*words: object) -> tuple[float, float, float]:
    """The seconds that a command took on the clock and of CPU, and its peak memory in GB."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "proterra_mpi", *map(str, words)]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        raise SystemExit(f"proterra {words[0]} failed.")
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e9


def generated(folder: Path, side: int) -> Path:
    """Polygons of soil, water and reserve with a vertex at every step of the grid, and roads."""
    if not (path := folder / "generated.toml").exists():
        size = ("--rows", side, "--cols", side, "--reserve-percent", 6, "--road-spacing", side // 20)
        proterra("generate", "--seed", 1, "--lots", 1000, *size, "--out", path)
    return path


def raster(folder: Path, side: int) -> Path:
    """The same estate with fractional aptitudes from a GeoTIFF whose pixels do not line up with the cells."""
    text = generated(folder, side).read_text()
    boundary = read_layer(folder / "generated_layers/boundary.shp")
    west, _, east, north = boundary.shapes[0].bounds
    pixels = int(1.4 * side)
    pixel = (east - west) / pixels
    values = 0.6 + 0.2 * perlin((pixels, pixels), 0.002, 2, seed=1)
    place = {"crs": boundary.crs, "transform": rasterio.Affine(pixel, 0, west, 0, -pixel, north)}
    with rasterio.open(
        folder / "aptitude.tif", "w", "GTiff", pixels, pixels, 1, dtype="float32", **place
    ) as file:
        file.write(values, 1)
    soils = '[soils]\npath = "aptitude.tif"\n'
    (path := folder / "raster.toml").write_text(
        text[: text.index("[soils]")] + soils + text[text.index("[water]") :]
    )
    return path


def real(folder: Path, side: int) -> Path:
    """The São Paulo layers, in degrees."""
    layers = data("gis", "soils")
    (path := folder / "real.toml").write_text(
        f"cell_size = {REAL_SIDE / side}\nwater_strip = 15\nboundary = '{layers}/boundary.shp'\n"
        f"water = '{layers}/rivers.shp'\nreserves = '{layers}/reserve.shp'\n"
        f"[soils]\npath = '{layers}/soils.shp'\ncolumn = 'LEGENDA'\n"
        "aptitude = { LV = 100, LVA = 80, PVA = 60, RL = 30 }\n"
    )
    return path


CASES = {"generated": generated, "raster": raster, "real": real}


def measure(name: str, project: Path) -> None:
    seconds, cpu, gigabytes = proterra("prepare", project, "--out", out := project.with_suffix(".h5"))
    cells, megabytes = read_instance(out).arrays["grid"].size, out.stat().st_size / 1e6
    print(
        f"| {name} | {cells:,} | {seconds:.1f} | {cpu:.1f} | {gigabytes:.2f} | {megabytes:.1f} |", flush=True
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=10**7)
    parser.add_argument("--cases", nargs="+", choices=list(CASES), help="default: all; real needs --data")
    options = parse(parser)
    options.cases = options.cases or [name for name in CASES if name != "real" or options.data]
    print(
        "| Layers | Cells | Seconds | CPU seconds | Peak memory (GB) | File (MB) |\n|---|--:|--:|--:|--:|--:|"
    )
    with tempfile.TemporaryDirectory() as scratch:
        (small := Path(scratch, "small")).mkdir()
        measure("Baseline: a small generated estate", generated(small, 200))
        for name in options.cases:
            measure(name, CASES[name](Path(scratch), int(np.ceil(options.cells**0.5))))


if __name__ == "__main__":
    main()
