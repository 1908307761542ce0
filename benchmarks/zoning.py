"""The zoning figures: quality on planted plans, the published method beside ours, adjacency, a real cadastre.

    python -m benchmarks.zoning [PART ...] [--data FOLDER] [--seed S] [--scale F] [--keep FOLDER]

Searches run through the command line on one rank.
"""

import argparse
import csv
import json
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.common import data, parse, scored, usage_of

POLYGONS = 138_175

CADASTRE = """\
problem = "zoning"

[parcels]
path = {parcels}
gap = 15

[zoning]
aptitude_weight = 0.5

[[categories]]
name = "urban"
aptitude = {{ path = "aptitudes.csv" }}
min_share = 0.10
max_share = 0.16

[[categories]]
name = "agricultural"
aptitude = {{ path = "aptitudes.csv" }}
min_share = 0.25
max_share = 0.40

[[categories]]
name = "forestry"
aptitude = {{ path = "aptitudes.csv" }}
min_share = 0.25
max_share = 0.45

[[categories]]
name = "natural"
aptitude = {{ path = "aptitudes.csv" }}
min_share = 0.10
max_share = 0.20

[[categories]]
name = "roads and streams"
fixed_only = true
colour = "#4477aa"

[[rules]]
name = "public land"
path = {parcels}
where = {{ kind = "public" }}
overlap = 0.9
fix = "roads and streams"

[[rules]]
name = "built up"
path = "built-up.shp"
overlap = 0.9
fix = "urban"

[[rules]]
name = "setback"
path = {parcels}
where = {{ kind = "public" }}
buffer = 50
overlap = 0.5
bar = "urban"
"""


class Row(NamedTuple):
    case: str
    measured: str
    baseline: str
    claim: str
    met: bool


@dataclass(frozen=True)
class Bench:
    scratch: Path
    seed: int
    scale: float

    def solve(self, source: Path, method: str, seconds: float, *words: object) -> dict[str, Any]:
        out = self.scratch / f"{source.stem}-{method}-{seconds:g}"
        budget = ("--time", seconds * self.scale, "--seed", self.seed)
        wall, memory = usage_of("solve", source, "--method", method, *budget, "--out", out, "--force", *words)
        return json.loads((out / "result.json").read_text()) | {"wall": wall, "memory": memory, "out": out}

    def judged(self, folder: Path, plan: Path) -> dict[str, Any]:
        figures = scored("zoning", folder, plan)
        return figures if figures["feasible"] else figures | {"aptitude": 0.0, "fitness": 0.0, "patches": 0}

    def planted(self, name: str, method: str, seconds: float, *words: object) -> dict[str, Any]:
        folder = data() / "zoning" / name
        run = self.solve(folder, method, seconds, *words)
        best = self.judged(folder, folder / "planted.csv")["fitness"]
        return run | self.judged(folder, run["out"] / "plan.csv") | {"planted": best}


def reached(run: dict[str, Any], fitness: float) -> str:
    with (run["out"] / "history.csv").open() as file:
        for row in csv.DictReader(file):
            if float(row["area_outside_limits"]) == 0 and -float(row["negative_fitness"]) >= fitness:
                return f"after {float(row['seconds']):.1f} s"
    return "never"


def clean(bench: Bench) -> Iterator[Row]:
    ours, theirs = (
        bench.planted("clean-10496", method, 10, "--aptitude-weight", 1) for method in ("memetic", "paper")
    )
    measured = f"aptitude {ours['aptitude']:.6f} after {ours['seconds']:.2f} s"
    baseline = f"`paper`: {theirs['aptitude']:.4f} after {theirs['seconds']:.0f} s"
    yield Row("clean-10496, aptitude alone", measured, baseline, "1.0 in 10 s", ours["aptitude"] >= 1 - 1e-12)


def _against_planted(bench: Bench, name: str, seconds: float, allowed: str) -> Row:
    run = bench.planted(name, "memetic", seconds)
    share = run["fitness"] / run["planted"]
    measured = (
        f"{run['fitness']:.4f} ({share:.1%}) in {run['seconds']:.0f} s, "
        f"98% {reached(run, 0.98 * run['planted'])}; "
        f"whole command {run['wall']:.0f} s and {run['memory']:.2f} GB"
    )
    met = share >= 0.98 and run["memory"] <= 2
    return Row(name, measured, f"planted: {run['planted']:.4f}", f"98% in {allowed}", met)


def noisy(bench: Bench) -> Iterator[Row]:
    yield _against_planted(bench, "noisy-10496", 6, "60 s")


def large(bench: Bench) -> Iterator[Row]:
    yield _against_planted(bench, "noisy-138175", 30, "5 min and 2 GB")


def paper(bench: Bench) -> Iterator[Row]:
    ours, theirs = bench.planted("noisy-10496", "memetic", 6), bench.planted("noisy-10496", "paper", 600)
    measured = f"{ours['fitness']:.4f} in {ours['seconds']:.0f} s, ahead {reached(ours, theirs['fitness'])}"
    baseline = (
        f"`paper`: {theirs['fitness']:.4f} in {theirs['seconds']:.0f} s, "
        f"{theirs['generations']:,} generations, {theirs['patches']:,} patches"
    )
    met = ours["fitness"] > theirs["fitness"] > 0
    yield Row("noisy-10496, both methods", measured, baseline, "6 s beats 600 s", met)


def adjacency(bench: Bench) -> Iterator[Row]:
    import numpy as np
    import shapely

    from proterra_mpi.geometry.adjacency import polygon_adjacency
    from proterra_mpi.problems.zoning.io.generator import rectangles

    random, count = np.random.default_rng(bench.seed), max(100, round(POLYGONS * min(bench.scale, 1)))
    exact = shapely.box(*rectangles(count, random).T)
    began = time.perf_counter()
    one, other = shapely.STRtree(exact).query(exact, predicate="intersects")
    pairs = np.column_stack([one, other])[one < other]
    true = set(map(tuple, pairs[shapely.length(shapely.intersection(*exact[pairs.T])) > 0].tolist()))
    baseline = f"exact intersections: {len(true):,} borders in {time.perf_counter() - began:.1f} s"
    corners = shapely.get_coordinates(exact).reshape(count, -1, 2)[:, :-1]
    shaken = shapely.polygons(corners + random.uniform(-0.03, 0.03, corners.shape))
    for name, shapes in (("with T-junctions", exact), ("every vertex up to 3 cm off", shaken)):
        began = time.perf_counter()
        edges, _ = polygon_adjacency(shapes, 0.1)
        seconds, wrong = time.perf_counter() - began, len(true ^ set(map(tuple, edges.tolist())))
        measured = f"{len(edges):,} borders in {seconds:.1f} s, {wrong} different"
        yield Row(f"adjacency of {count:,} polygons, {name}", measured, baseline, "60 s", seconds < 60)


def derive_layers(parcels: Path, folder: Path) -> None:
    """Aptitudes and the built-up area, from the cadastre alone.

    Towns suit where house plots are dense, fields around them, woods far away, and nature along the public
    roads and streams outside town.
    """
    import numpy as np
    import shapely
    from scipy.spatial import KDTree

    from proterra_mpi.io.layers import read_layer
    from proterra_mpi.io.writing import write_layer

    layer = read_layer(parcels)
    kind, area = np.array(layer.column("kind")), shapely.area(layer.shapes)
    centres = shapely.point_on_surface(layer.shapes)
    points = shapely.get_coordinates(centres)
    houses = (kind == "urban") & (area < 5000)
    to_town = KDTree(points[houses]).query(points, k=[10])[0][:, 0]
    built = layer.shapes[houses & (to_town < 80)]
    write_layer(folder / "built-up.shp", built, [{"use": "houses"}] * len(built), layer.crs)
    public = shapely.STRtree(layer.shapes[kind == "public"])
    to_public = public.query_nearest(centres, return_distance=True, all_matches=False)[1]
    urban, remote = np.exp(-((to_town / 250) ** 2)), 1 - np.exp(-((to_town / 1500) ** 2))
    columns = {
        "urban": urban,
        "agricultural": (1 - urban) * (1 - remote),
        "forestry": remote,
        "natural": (1 - urban) * np.exp(-to_public / 200),
    }
    with (folder / "aptitudes.csv").open("w", newline="") as file:
        rows = zip(layer.column("id"), *np.round(list(columns.values()), 3), strict=True)
        csv.writer(file).writerows([("id", *columns), *rows])


def cadastre(bench: Bench) -> Iterator[Row]:
    parcels, project = bench.data / "data/gis/parcels/parcels.shp", bench.scratch / "san-roman.toml"
    derive_layers(parcels, bench.scratch)
    project.write_text(CADASTRE.format(parcels=json.dumps(str(parcels))))
    seconds, _ = usage_of("prepare", project, "--out", project.with_suffix(".h5"), "--force")
    ours, theirs = (bench.solve(project.with_suffix(".h5"), method, 20) for method in ("memetic", "paper"))
    measured, baseline = (
        f"{run['fitness']:.4f} in {run['seconds']:.0f} s, {run['patches']:,} patches"
        for run in (ours, theirs)
    )
    measured = f"prepared in {seconds:.0f} s; {measured}"
    yield Row("San Román de los Montes", measured, f"`paper`: {baseline}", "feasible", ours["feasible"])


PARTS = {part.__name__: part for part in (clean, noisy, large, cadastre, paper, adjacency)}
"""Adjacency is last because a child process starts with its parent's memory, which would count as its own."""


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; default: all")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--scale", type=float, default=1, help="multiplies every budget, for a quick trial")
    parser.add_argument("--keep", type=Path, help="keep the runs, with their maps, in this folder")
    options = parse(parser)
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part called {min(unknown)}")
    met = True
    print("| Case | Measured | Baseline | Claim | Holds |\n|---|---|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as temporary:
        bench = Bench(options.keep or Path(temporary), options.seed, options.scale)
        bench.scratch.mkdir(parents=True, exist_ok=True)
        for name in (name for name in PARTS if name in (options.parts or PARTS)):
            for row in PARTS[name](bench):
                print(f"| {' | '.join(row[:-1])} | {'yes' if row.met else 'NO'} |", flush=True)
                met &= row.met
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
