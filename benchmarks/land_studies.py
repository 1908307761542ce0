"""What time and size do to the land search, and how fast the paper's method is."""

import argparse
import os
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.common import command, data, heading, parse, read_run, row, solve
from benchmarks.land_runs import REAL, feasible_steps, published, real

AUTHORS_AFTER_A_MINUTE = {"veredas": 1233, "belovale": 2417, "fortaleza": 1965}


def paper(folder: Path, options: argparse.Namespace) -> None:
    def run(job: tuple[str, int]) -> dict[str, Any]:
        name, seed = job
        return solve(
            real(name), folder / f"{name}{seed}", "--method", "paper", "--time", options.time, "--seed", seed
        )

    jobs = [(name, seed) for name in AUTHORS_AFTER_A_MINUTE for seed in (1, 2, 3)]
    with ThreadPoolExecutor(options.jobs) as pool:
        runs = list(pool.map(run, jobs))
    heading("Instance", "Plans a second", "Feasible", "Median σ", "The authors' program")
    for place, (name, theirs) in enumerate(AUTHORS_AFTER_A_MINUTE.items()):
        three = runs[3 * place : 3 * place + 3]
        rate = median(each["evaluations"] / each["seconds"] for each in three)
        sigma = median(each["sigma"] for each in three)
        row(
            name,
            f"{rate:.0f}",
            f"{sum(each['feasible'] for each in three)} of 3",
            f"{sigma:,.0f}",
            f"{theirs:,}",
        )


def figures(step: dict[str, float]) -> str:
    return f"{step['sigma']:,.1f} ({step['cost']:.3f})"


def longer(folder: Path, options: argparse.Namespace) -> None:
    """Read from the history of one long run on each instance."""
    marks = (10, 60, 300)
    with ThreadPoolExecutor(options.jobs) as pool:
        runs = pool.map(lambda name: solve(real(name), folder / name, "--time", marks[-1], "--seed", 1), REAL)
        heading("Instance", *(f"σ (cost) at {mark} s" for mark in marks), "Bound", "Ran for")
        for name, run in zip(REAL, runs, strict=True):
            steps = [[step for step in feasible_steps(run) if step["seconds"] <= mark][-1] for mark in marks]
            row(name, *map(figures, steps), f"{run['sigma_bound']:,.1f}", f"{run['seconds']:.0f} s")


def watched(instance: Path, out: Path, *words: object) -> tuple[dict[str, Any], float, float]:
    """A run, the seconds until its search began, and its peak memory in MB."""
    began, start_up = time.monotonic(), float("nan")
    words = ("solve", instance, "--seed", 1, "--out", out, "--force", *words)
    process = subprocess.Popen(command(*words), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    for line in process.stderr or ():
        if line.startswith("Searching"):
            start_up = time.monotonic() - began
    peak = os.wait4(process.pid, 0)[2].ru_maxrss / 1024
    return read_run(out), start_up, peak


def start(folder: Path, _: argparse.Namespace) -> None:
    heading("Instance", "Method", "The search starts after", "Peak memory")
    for name in ("veredas", "600x600k100s6306"):
        for method in ("memetic", "paper"):
            _, start_up, peak = watched(
                data("land") / published()[name]["instance"], folder, "--method", method, "--time", 3
            )
            row(name, method, f"{start_up:.1f} s", f"{peak:.0f} MB")


def scale(folder: Path, _: argparse.Namespace) -> None:
    """Lots of 10,000 cells on both estates. Each row is the median of three runs."""
    heading(
        "Cells", "Lots", "Start-up", "First feasible plan", "σ over the mean", "Bound", "Hull", "Peak memory"
    )
    for side, lots in ((1000, 100), (3163, 1000)):
        instance = folder / f"{side}.input"
        size = ("--rows", side, "--cols", side, "--lots", lots)
        subprocess.run(
            command("generate", *size, "--seed", 1, "--out", instance, "--force"),
            check=True,
            capture_output=True,
        )
        trials = [watched(instance, folder / str(side), "--generations", 1) for _ in range(3)]
        run, start_up, peak = sorted(trials, key=lambda trial: trial[1] + trial[0]["seconds"])[1]
        first = next((f"{start_up + step['seconds']:.1f} s" for step in feasible_steps(run)), "none")
        shares = (f"{100 * run[key] / run['mean_value']:.2f}%" for key in ("sigma", "sigma_bound"))
        row(
            f"{side**2:,}",
            lots,
            f"{start_up:.1f} s",
            first,
            *shares,
            f"{run['hull_ratio']:.2f}",
            f"{peak:,.0f} MB",
        )


def main() -> None:
    parts = {part.__name__: part for part in (start, paper, longer, scale)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--jobs", type=int, default=1, help="cores to use")
    parser.add_argument("--time", type=float, default=60, help="seconds for each run of `paper`")
    parser.add_argument("--keep", type=Path, help="a folder for the runs")
    options = parse(parser)
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.parts:
            folder = (options.keep or Path(scratch)) / name
            folder.mkdir(parents=True, exist_ok=True)
            for method in ("memetic", "paper"):  # so that no run below compiles
                solve(real("veredas"), folder / "warm", "--method", method, "--generations", 1)
            parts[name](folder, options)


if __name__ == "__main__":
    main()
