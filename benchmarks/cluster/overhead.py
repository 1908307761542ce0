"""Two islands against two unconnected processes: python -m benchmarks.cluster.overhead"""

import tempfile
from pathlib import Path
from statistics import mean

from benchmarks.cluster.common import heading, parser_for, probed, readings, row, solve_words


def main() -> None:
    parser = parser_for(__doc__, 20)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--checkpoint-every", default="5", help="for the islands; the baseline writes none")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        words = (*solve_words(options, scratch), "--time", options.time)
        heading(
            "Round",
            "Unconnected, plans/s",
            "Islands 0, 1, plans/s",
            "Work of each",
            "Time in chores",
            "Migrants",
            "Checkpoints",
        )
        for turn in range(1, options.rounds + 1):
            one, other, both = (scratch / f"{label}{turn}" for label in ("one", "other", "both"))
            with (
                probed(one, *words, "--seed", turn, ranks=0) as first,
                probed(other, *words, "--seed", 100 + turn, ranks=0) as second,
            ):
                alone = [readings(*run)[0]["islands"][0]["rate"] for run in ((first, one), (second, other))]
            often = ("--checkpoint-every", options.checkpoint_every)
            with probed(both, *words, "--seed", turn, *often, ranks=2) as job:
                status, probes = readings(job, both)
            rates = [island["rate"] for island in status["islands"]]
            row(
                turn,
                ", ".join(f"{rate:.1f}" for rate in alone),
                ", ".join(f"{rate:.1f}" for rate in rates),
                ", ".join(f"{rate / mean(alone):.1%}" for rate in rates),
                ", ".join(f"{probe['chores'] / status['seconds']:.2%}" for probe in probes),
                status["migrants_sent"],
                probes[0]["messages"]["checkpoint"],
            )


if __name__ == "__main__":
    main()
