"""What a job of scenarios makes of its ranks' time, and how many families the count finds room for."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import command, data, heading, parse, row, solve


def shares(out: Path, ranks: int, seconds: float) -> None:
    """Beside the same scenarios as separate runs, one after another on all the ranks."""
    heading("Scenarios", "How", "Seconds in all", "Sum of σ")
    source = data("gis", "settlement", "drawn-roads.toml")
    for counts in (range(44, 53), range(49, 51)):
        vary = f"lots={counts[0]}..{counts[-1]}"
        options = ("--seed", 1, "--no-straighten")
        began = time.perf_counter()
        words = command("solve", source, *options, "--vary", vary, "--time", seconds, ranks=ranks)
        done = subprocess.run([*words, "--out", str(out / vary)], capture_output=True, text=True)
        if done.returncode not in (0, 3):
            sys.exit(done.stderr)
        rows = json.loads((out / vary / "result.json").read_text())["scenarios"]
        row(
            len(rows),
            "--vary",
            f"{time.perf_counter() - began:.0f}",
            f"{sum(one['sigma'] for one in rows):,.0f}",
        )
        began, each = time.perf_counter(), seconds / len(counts)
        rows = [
            solve(source, out / "one", *options, "--lots", lots, "--time", each, ranks=ranks)
            for lots in counts
        ]
        row(
            len(rows),
            "separate",
            f"{time.perf_counter() - began:.0f}",
            f"{sum(one['sigma'] for one in rows):,.0f}",
        )


def families(out: Path, ranks: int, seconds: float) -> None:
    """The first release finds 42."""
    heading("Seed", "Lots of 20 ha", "Feasible", "Seconds of search")
    source = data("gis", "settlement", "drawn-roads.toml")
    for seed in (1, 2, 3):
        found = solve(
            source, out / "count", "--min-lot-area", 20, "--seed", seed, "--time", seconds, ranks=ranks
        )
        row(seed, found["lots"], found["feasible"], f"{found['seconds']:.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["shares", "families"])
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--time", type=float, default=60)
    options = parse(parser)
    with tempfile.TemporaryDirectory() as folder:
        {"shares": shares, "families": families}[options.study](Path(folder), options.ranks, options.time)
