"""GerryChain's optimiser on a folder of nodes.csv and edges.csv: the baseline for cut edges.

    python benchmarks/districts_gerrychain.py FOLDER DISTRICTS TOLERANCE SECONDS SEED SEARCH PLAN.csv

It imports nothing of proterra_mpi, so it can run in an environment of its own. The clock starts once
GerryChain has its first plan.
"""

import csv
import sys
import time
from pathlib import Path

import networkx
from gerrychain import Graph, Partition
from gerrychain.constraints import within_percent_of_ideal_population
from gerrychain.optimization import SingleMetricOptimizer
from gerrychain.proposals import build_recom_proposal_fn
from gerrychain.updaters import IslandState, cut_edges

ENDLESS = 10**9


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def main(
    folder: str, districts: str, tolerance: str, seconds: str, seed: str, search: str, plan: str
) -> None:
    people = {row["id"]: float(row["population"]) for row in rows(Path(folder, "nodes.csv"))}
    network = networkx.Graph()
    network.add_nodes_from((unit, {"people": count, "unit": unit}) for unit, count in people.items())
    network.add_edges_from((row["a"], row["b"]) for row in rows(Path(folder, "edges.csv")))
    updaters = {"population": IslandState("people", alias="population"), "cut_edges": cut_edges}
    start = Partition.from_random_assignment(
        Graph.from_networkx(network), int(districts), float(tolerance), "people", updaters, rng=int(seed)
    )
    optimiser = SingleMetricOptimizer(
        build_recom_proposal_fn("people", sum(people.values()) / int(districts), float(tolerance)),
        within_percent_of_ideal_population(start, float(tolerance)),
        start,
        lambda partition: len(partition["cut_edges"]),
        maximize=False,
        rng=int(seed),
    )
    steps = optimiser.short_bursts(5, ENDLESS) if search == "bursts" else optimiser.tilted_run(ENDLESS, 0.0)
    end = time.perf_counter() + float(seconds)
    for _ in steps:
        if time.perf_counter() > end:
            break
    best = optimiser.best_part
    with Path(plan).open("w", newline="") as file:
        labelled = ((best.graph.node_data(node)["unit"], part + 1) for node, part in best.assignment.items())
        csv.writer(file).writerows([("id", "district"), *labelled])


if __name__ == "__main__":
    main(*sys.argv[1:])
