"""Published optima on US graphs, and a redistricting analyst's jobs on North Carolina.

python -m benchmarks.districts_records [PART ...] [--only WORD ...] [--seed N]

Budgets are in this process's CPU seconds. Each graph's units and edges are shuffled first.
"""

import argparse
import csv
import random
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import proterra_mpi
from benchmarks.common import check_with_judge, data, heading, parse, row
from benchmarks.districts import STATE_DISTRICTS, TOLERANCE, Run, claim, rows_of
from proterra_mpi.jit import warm_up

_PRINTED = 1e-6
"""The records have six decimals."""


def shuffled(source: Path, folder: Path, seed: int) -> Path:
    folder.mkdir(exist_ok=True)
    for name in ("nodes.csv", "edges.csv"):
        header, *lines = (source / name).read_text().splitlines()
        random.Random(seed).shuffle(lines)
        (folder / name).write_text("\n".join([header, *lines]))
    return folder


class Bench:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options, self.scratch = options, scratch

    def wants(self, name: str) -> bool:
        return not self.options.only or any(word in name for word in self.options.only)

    def solve(
        self, source: Path, seconds: float, enough: float, start: Path | None = None, **districts: Any
    ) -> Run:
        """Stops early at a feasible plan whose objective is `enough`."""
        folder = shuffled(source, self.scratch / "graph", self.options.seed)
        instance, began, steps = proterra_mpi.read_instance(folder), time.process_time(), {}

        def is_done(status: dict[str, Any]) -> bool:
            spent, best = time.process_time() - began, status["best"]
            if best and not best["imbalance"]:
                steps.setdefault(best["objective"], spent)
            return spent >= seconds * self.options.scale or min(steps, default=enough + 1) <= enough

        settings = proterra_mpi.Settings(time="1h", seed=self.options.seed, start=start, districts=districts)
        result = proterra_mpi.solve(instance, settings, progress=is_done)
        spent = steps.get(result.figures["objective"], time.process_time() - began)
        ids = [unit["id"] for unit in rows_of(folder / "nodes.csv")]
        with (plan := self.scratch / "plan.csv").open("w", newline="") as file:
            csv.writer(file).writerows([("id", "district"), *zip(ids, result.plan.tolist(), strict=True)])
        figures = result.figures | {
            f"mean_{name}": result.figures[name] for name in result.figures if "polsby" in name
        }
        people = sum(float(unit["population"]) for unit in rows_of(source / "nodes.csv"))
        limit = districts.get("tolerance") or districts["max_deviation"] * districts["districts"] / people
        check_with_judge("districts", figures, source, plan, districts["districts"], limit)
        return figures | {"cpu": spent, "first": min(steps.values(), default=spent)}


def _records(bench: Bench, *, further: bool) -> bool:
    heading("Graph", "Objective", "Record", "Proven", "Ours", "Found after", "")
    verdicts: Counter[str] = Counter()
    for family in ("cut-edges-2010", "polsby-popper-2020"):
        for record in rows_of(data("districts", "records", family, "records.csv")):
            name, key = f"{record['instance']} {family[-4:]}", record["objective"]
            if ("inverse" in key) != further or not bench.wants(f"{name} {key}"):
                continue
            best, is_proven = float(record["best"]), record["proven"] == "true"
            goal = 1 - best if key == "mean_polsby_popper" else best
            run = bench.solve(
                data("districts", "records", family, record["instance"]),
                10 if is_proven else 30,
                goal + _PRINTED if is_proven or bench.options.match else -1,
                districts=int(record["districts"]),
                tolerance=float(record["tolerance"]),
                objective={key.removeprefix("mean_"): 1},
            )
            gap = run["objective"] - goal if run["feasible"] else float("inf")
            verdict = "MISSED" if gap > _PRINTED else "beaten" if gap < -_PRINTED else "matched"
            verdicts[verdict] += 1
            ours = f"{run[key]:.7g}" if run["feasible"] else "infeasible"
            row(name, key, record["best"], "yes" * is_proven, ours, f"{run['cpu']:.1f} s", verdict)
    return claim(f"All matched or beaten ({dict(verdicts)})", not verdicts["MISSED"])


def records(bench: Bench) -> bool:
    return _records(bench, further=False)


def inverse(bench: Bench) -> bool:
    return _records(bench, further=True)


def state(bench: Bench) -> bool:
    source = data("districts", "nc")
    enacted = {"start": source / "nodes.csv", "plan_column": "district_113"}
    jobs: dict[str, tuple[dict[str, Any], Callable[[Run], bool]]] = {
        "counties": (
            {"tolerance": TOLERANCE, "objective": {"county_splits": 20, "cut_edges": 1}},
            lambda run: run["county_splits"] <= 12,
        ),
        "change": (
            {"tolerance": TOLERANCE, "objective": {"change": 1}, **enacted},
            lambda run: run["change"] <= 0.03,
        ),
        "50 people": ({"max_deviation": 50, "objective": {"cut_edges": 1}}, lambda run: True),
        "1 person": ({"max_deviation": 1, "objective": {"cut_edges": 1}}, lambda run: True),
    }
    heading("Job", "Feasible after", "Largest deviation", "County splits", "Cut edges", "People moved")
    results = []
    for name, (settings, is_met) in jobs.items():
        if bench.wants(name):
            run = bench.solve(source, 60, -1, districts=STATE_DISTRICTS, **settings)
            moved = f"{run['change']:.3%}" if "change" in run else ""
            since = f"{run['first']:.1f} s" if run["feasible"] else "NEVER"
            row(name, since, f"{run['max_deviation']:,.1f}", run["county_splits"], run["cut_edges"], moved)
            results.append(run["feasible"] and is_met(run))
    return claim("All feasible, with at most 12 county splits and 3% moved", all(results))


PARTS = {part.__name__: part for part in (records, inverse, state)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; default: all")
    parser.add_argument("--only", nargs="+", metavar="WORD", help="rows whose name has one of these")
    parser.add_argument("--match", action="store_true", help="stop at an unproven record too")
    parser.add_argument("--scale", type=float, default=1, help="a factor on every budget")
    parser.add_argument("--seed", type=int, default=1)
    options = parse(parser)
    if unknown := [name for name in options.parts if name not in PARTS]:
        parser.error(f"'{unknown[0]}' is none of {', '.join(PARTS)}")
    warm_up("proterra_mpi.problems.districts.search.operators")
    with tempfile.TemporaryDirectory() as temporary:
        results = [PARTS[name](Bench(options, Path(temporary))) for name in options.parts or PARTS]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
