"""What more islands buy: the time that one island needs to match N, over the core time that each of them has.

python -m benchmarks.cooperation JOB... [--ranks 16...] [--time 15] [--seeds 1 2 3] [--earlier CHECKOUT]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay

from benchmarks.common import data, heading, parse, read_run, row
from proterra_mpi.cluster.migration import destinations
from proterra_mpi.partition.graph import distinct_edges
from proterra_mpi.problems.land.io.grids import write_grid
from proterra_mpi.run.inputs import read_instance
from tests.support import launcher

ROOT = Path(__file__).parent.parent
Job = tuple[object, ...]


def delaunay(folder: Path) -> Job:
    """200,000 uniform points with lognormal populations."""
    random, count = np.random.default_rng(1), 200_000
    xy = random.uniform(0, 1e5, (count, 2))
    corners = Delaunay(xy).simplices
    edges, _ = distinct_edges(np.stack([corners, np.roll(corners, 1, axis=1)], axis=2))
    nodes = np.column_stack([np.arange(count), xy, np.ceil(random.lognormal(4, 1, count))])
    np.savetxt(folder / "nodes.csv", nodes, "%d,%.1f,%.1f,%d", header="id,x,y,population", comments="")
    np.savetxt(folder / "edges.csv", edges, "%d,%d", header="a,b", comments="")
    return folder, "--districts", 400, "--tolerance", 0.01


def _state(name: str, districts: int) -> Job:
    source = next(data("districts", "records", "large").glob(f"{name}*"))
    return source, "--districts", districts, "--config", ROOT / "configs/districts-compact.toml"


def fine_estate(folder: Path) -> Job:
    """A published 600 × 600 estate with each cell cut into 4 × 4."""
    grid = read_instance(data("land", "artificial", "600x600k100s6306.input")).arrays["grid"]
    write_grid(folder / "fine.input", np.kron(grid, np.ones((4, 4), int)), "2400 2400 900 0 0\n")
    return (folder / "fine.input",)


JOBS: dict[str, tuple[Callable[[Path], Job], str]] = {
    "delaunay": (delaunay, "objective"),
    "california": (lambda _: _state("CA", 52), "objective"),
    "new-york": (lambda _: _state("NY", 26), "objective"),
    "fine-estate": (fine_estate, "sigma"),
    "olhosdagua": (lambda _: (data("land", "real", "olhosdagua.input"), "--lots", 45), "sigma"),
    "600x600": (lambda _: (data("land", "artificial", "600x600k100s6306.input"),), "sigma"),
    "parcels": (lambda _: (data("zoning", "noisy-138175"),), "negative_fitness"),
}


class Run(NamedTuple):
    history: list[dict[str, float]]
    probes: list[dict]
    """One for each rank, unless it was alone."""


def solved(
    job: Job, ranks: int, seconds: float, seed: int, checkout: Path = ROOT, out: Path | None = None
) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        out = out or Path(folder) / "run"
        module = ("benchmarks.cluster.probe", folder) if ranks > 1 else ("proterra_mpi",)
        program = [*launcher(ranks * (ranks > 1)), sys.executable, ROOT / "benchmarks/cluster/core_clock.py"]
        words = [*program, *module, "solve", *job, "--time", seconds, "--seed", seed, "--out", out, "--force"]
        environment = os.environ | {"PYTHONPATH": str(checkout)}
        done = subprocess.run(
            list(map(str, words)), cwd=folder, env=environment, capture_output=True, text=True
        )
        if done.returncode not in (0, 3):
            sys.exit(done.stderr)
        probes = [Path(folder) / f"probe{rank}.json" for rank in range(ranks * (ranks > 1))]
        return Run(read_run(out)["history"], [json.loads(path.read_text()) for path in probes])


def isolated(job: Job, folder: Path) -> Job:
    own = Path(str(job[job.index("--config") + 1])).read_text() if "--config" in job else ""
    (folder / "isolated.toml").write_text(own + '\n[islands]\ntopology = "none"\n')
    return *job, "--config", folder / "isolated.toml"


def score_of(step: dict[str, float]) -> tuple[float, ...]:
    return tuple(step.values())[3:]


def traffic(probes: list[dict], seconds: float) -> list[str]:
    """What an island sends in a second, and the share of time that rank 0 and the others spend on it."""
    messages, sizes = (
        sum(sum(probe[key].values()) for probe in probes) / len(probes) / seconds
        for key in ("messages", "bytes")
    )
    first, *others = (probe["chores"] / seconds for probe in probes)
    return [f"{messages:.1f}", f"{sizes / 1e3:,.0f}", f"{first:.1%}", f"{median(others):.1%}"]


def estimate(ranks: int, runs: list[list[dict]], seconds: float) -> str:
    """For a tiled map of this size, from the probes of runs with fewer ranks. The last has the most."""
    first, *others = probes = runs[-1]
    patches = sum(probe["bytes"].get("patch", 0) for probe in others) / len(others) / seconds
    references = first["bytes"]["reference"] / len(destinations(0, len(probes), "log")) / seconds
    line = np.polyfit([len(run) for run in runs], [run[0]["chores"] / seconds for run in runs], 1)
    return (
        f"Estimate for {ranks:,} ranks: {references * len(destinations(0, ranks, 'log')) / 1e6:.1f} MB/s of "
        f"references from each, {ranks * patches / 1e6:.1f} MB/s of patches into rank 0, "
        f"and {np.polyval(line, ranks):.0%} of its time."
    )


def speed_up(
    reached: dict[str, float], term: str, alone: list[dict[str, float]], options: argparse.Namespace
) -> str:
    """A plan matches another without the terms that only break ties."""
    terms = list(reached)[3:].index(term) + 1
    matched = [step["seconds"] for step in alone if score_of(step)[:terms] <= score_of(reached)[:terms]]
    return f"{min(matched) / options.time:.1f}" if matched else f"over {options.alone / options.time:.1f}"


def compare(name: str, folder: Path, options: argparse.Namespace) -> None:
    make, term = JOBS[name]
    job, checkouts = make(folder), [ROOT, *([options.earlier.resolve()] if options.earlier else [])]
    for seed in options.seeds:
        runs = (solved(job, 1, options.alone, seed, checkout) for checkout in checkouts if options.alone)
        alone = [step for run in runs for step in run.history]
        probed = []
        for ranks in sorted(options.ranks):
            together = solved(job, ranks, options.time, seed)
            probed.append(together.probes)
            apart = (
                solved(isolated(job, folder), ranks, options.time, seed).history if options.isolated else []
            )
            figures = (
                f"{min(steps, key=score_of)[term]:,.6g}" if steps else ""
                for steps in (together.history, apart, alone)
            )
            factor = speed_up(together.history[-1], term, alone, options) if alone else ""
            row(name, seed, ranks, *figures, factor, *traffic(together.probes, options.time))
        if len(probed) > 1 and "reference" in probed[-1][0]["bytes"]:
            print(estimate(options.estimate_for, probed, options.time))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("jobs", nargs="+", choices=JOBS)
    parser.add_argument("--ranks", type=int, nargs="+", default=[16])
    parser.add_argument("--time", type=float, default=15, help="seconds of a core for each rank")
    parser.add_argument("--alone", type=float, default=240, help="seconds for one island; 0 leaves it out")
    parser.add_argument("--isolated", action="store_true", help="also run the islands with no migration")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--earlier", type=Path, help="a checkout whose one island counts, if it is better")
    parser.add_argument("--estimate-for", type=int, default=1024, help="ranks, from several --ranks")
    options = parse(parser)
    figures = ("Together", "Isolated", f"One, {options.alone:g} s", "Speed-up")
    heading("Job", "Seed", "Ranks", *figures, "Messages/s", "kB/s", "Rank 0's load", "The others'")
    for name in options.jobs:
        with tempfile.TemporaryDirectory() as folder:
            compare(name, Path(folder), options)


if __name__ == "__main__":
    main()
