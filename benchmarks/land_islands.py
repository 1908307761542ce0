"""What recombination, a second island and migration add to the land search."""

import argparse
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from benchmarks.common import heading, parse, row, solve
from benchmarks.land_runs import REAL, real

ROOMY = (("belovale", 0), ("belovale", 55), ("olhosdagua", 45), ("veredas", 60))
"""Estates and numbers of lots (0 for their own) at which σ stays above its floor. These get more seeds."""
ESTATES = (*((name, 0) for name in REAL if (name, 0) not in ROOMY), *ROOMY)
WAYS = {
    "Restarts": (1, "[land]\npopulation = 1000"),  # a population that never fills is all fresh starts
    "Mutation only": (1, "[land]\nrecombination = 0"),
    "1 island": (1, "[land]"),
    "2 isolated": (2, '[islands]\ntopology = "none"\n[land]'),
    "2 migrating": (2, "[land]"),
}
DUELS = (
    ("1 island", "Restarts"),
    ("1 island", "Mutation only"),
    ("2 migrating", "1 island"),
    ("2 migrating", "2 isolated"),
)


class Outcome(NamedTuple):
    estate: tuple[str, int]
    sigma: float
    percent: float
    """σ over the mean value."""
    cost: float
    sound: bool


def measure(folder: Path, way: str, estate: tuple[str, int], seed: int, seconds: float) -> Outcome:
    """Every island gets the same wall time on a core of its own, and none stops at the bound."""
    (ranks, text), (name, lots) = WAYS[way], estate
    settings = folder / f"{way}-{name}-{lots}-{seed}.toml"
    settings.write_text(f"time = {seconds}\nseed = {seed}\n{text}\nstop_at_bound = false\n")
    words = ("--config", settings, *(("--lots", lots) if lots else ()))
    run = solve(real(name), settings.with_suffix(""), *words, ranks=ranks)
    sound = run["feasible"] and run["largest_sliver"] <= 20
    return Outcome(
        estate, run["sigma"], 100 * run["sigma"] / run["mean_value"], run["history"][-1]["cost"], sound
    )


def tabulate(outcomes: dict[str, list[Outcome]]) -> None:
    heading("σ (cost)", *WAYS)
    for name, lots in ESTATES:
        columns = ([o for o in outcomes[way] if o.estate == (name, lots)] for way in WAYS)
        row(
            f"{name}, {lots} lots" if lots else name,
            *(f"{mean(o.sigma for o in runs):,.1f} ({mean(o.cost for o in runs):.3f})" for runs in columns),
        )
    for label, figure in (
        ("Mean σ over the mean value", lambda runs: f"{mean(o.percent for o in runs):.2f}%"),
        ("Mean cost", lambda runs: f"{mean(o.cost for o in runs):.3f}"),
        ("Feasible, with no sliver over 20", lambda runs: f"{sum(o.sound for o in runs)} of {len(runs)}"),
    ):
        row(label, *(figure(outcomes[way]) for way in WAYS))
    heading("On the same estate and seed", "σ lower", "σ higher", "Cost lower", "Cost higher")
    for one, other in DUELS:
        pairs = list(zip(outcomes[one], outcomes[other], strict=True))
        sigmas = [round(a.percent - b.percent, 2) for a, b in pairs]
        costs = [a.cost - b.cost for a, b in pairs]
        counts = (sum(sign * gap < 0 for gap in gaps) for gaps in (sigmas, costs) for sign in (1, -1))
        row(f"{one} against {other.lower()}", *counts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2, help="cores to use")
    parser.add_argument("--time", type=float, default=20, help="seconds for each run")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--keep", type=Path, help="a folder for the runs")
    options = parse(parser)
    outcomes: dict[str, list[Outcome]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        solve(real("veredas"), folder / "warm", "--generations", 1)  # so that no run below compiles
        for seed in range(1, options.seeds + 1):
            estates = ESTATES if seed == 1 else ROOMY
            for way, (ranks, _) in WAYS.items():
                with ThreadPoolExecutor(max(1, options.jobs // ranks)) as pool:
                    runs = [pool.submit(measure, folder, way, each, seed, options.time) for each in estates]
                outcomes[way] += [run.result() for run in runs]
    tabulate(outcomes)


if __name__ == "__main__":
    main()
