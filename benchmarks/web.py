"""How soon the page draws layers, and how smoothly it pans them, in headless Chromium with no GPU.

The baseline is the same page drawing the same shapes as Leaflet's own canvas vectors.
"""

import argparse
import shutil
import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from benchmarks.browser import chromium
from benchmarks.common import data, parse
from benchmarks.serving import serving
from proterra_mpi.io.writing import write_layer

_ZONING = 'problem = "zoning"\nparcels = "parcels.shp"\n'
_FRAMES = """() => { window.frames_ms = []; let last = performance.now();
  const tick = (now) => { frames_ms.push(now - last); last = now; requestAnimationFrame(tick); };
  requestAnimationFrame(tick); }"""
_PLAIN_SHAPES = """
export const latLngBounds = ([w, s, e, n]) => L.latLngBounds([s, w], [n, e]);
const renderer = L.canvas(), bytes = (text) => Uint8Array.from(atob(text), (c) => c.charCodeAt()).buffer;
export function Tiles(layers) { return L.layerGroup(layers); }
export function Shapes({ points, ends, rings, bounds: [x, y] }) {
  const xy = new Float32Array(bytes(points));
  return L.layerGroup([...new Int32Array(bytes(ends))].map((end, path, all) => {
    const line = [];
    for (let at = all[path - 1] ?? 0; at < end; at++) line.push([y + xy[2 * at + 1], x + xy[2 * at]]);
    return (path < rings ? L.polygon : L.polyline)(line, { renderer, weight: 0.5 });
  }));
}"""


def parcels(folder: Path) -> None:
    shutil.copytree(data("gis", "parcels"), folder)
    (folder / "project.toml").write_text(_ZONING)


def settlement(folder: Path) -> None:
    shutil.copytree(data("gis", "settlement", "camadas"), folder / "camadas")
    shutil.copyfile(data("gis", "settlement", "drawn-roads.toml"), folder / "project.toml")


def town(folder: Path) -> None:
    """As many parcels as the town of Porta and others."""
    folder.mkdir()
    box = shapely.box(500_000, 7_500_000, 517_000, 7_517_000)
    seeds = np.random.default_rng(1).uniform(box.bounds[:2], box.bounds[2:], (138_175, 2))
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seeds)))
    rows = [{"id": number} for number in range(len(cells))]
    write_layer(folder / "parcels.shp", shapely.clip_by_rect(cells, *box.bounds), rows, CRS(31983))
    (folder / "project.toml").write_text(_ZONING)


def measure(browser: Any, folder: Path, *, baseline: bool, picture: Path | None) -> str:
    with serving(folder) as address:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(600_000)
        if baseline:
            page.route(
                "**/shapes.js", lambda r: r.fulfill(body=_PLAIN_SHAPES, content_type="text/javascript")
            )
        began = time.perf_counter()
        page.goto(address)
        page.wait_for_selector(".ground canvas")
        page.wait_for_selector("text=Reading…", state="detached")
        drawn = time.perf_counter() - began
        page.wait_for_selector("#check .badge:not(.busy)")
        if picture:
            page.screenshot(path=picture)
        page.get_by_label("Zoom in").click()
        page.wait_for_timeout(1500)
        page.evaluate(_FRAMES)
        for start, end in ((1200, 600), (600, 1200)) * 2:
            page.mouse.move(start, 300)
            page.mouse.down()
            page.mouse.move(end, 350, steps=30)
            page.mouse.up()
        frames = page.evaluate("frames_ms")
        page.close()
    return (
        f"drawn in {drawn:.1f} s; frames {statistics.median(frames):.0f} ms, the longest {max(frames):.0f} ms"
    )


def main() -> None:
    cases = {case.__name__: case for case in (parcels, settlement, town)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=cases, default=list(cases))
    parser.add_argument("--no-baseline", action="store_true")
    parser.add_argument("--pictures", type=Path, metavar="DIR", help="keep a screenshot of each case")
    options = parse(parser)
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
        for name in options.cases:
            cases[name](folder := Path(scratch) / name)
            picture = options.pictures and options.pictures / f"{name}.png"
            print(f"{name}: {measure(browser, folder, baseline=False, picture=picture)}", flush=True)
            if not options.no_baseline:
                print(f"  as vectors: {measure(browser, folder, baseline=True, picture=None)}", flush=True)


if __name__ == "__main__":
    main()
