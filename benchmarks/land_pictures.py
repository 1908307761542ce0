"""Draws the maps in docs/images from seeded runs on generated estates."""

from pathlib import Path

from matplotlib.figure import Figure

from proterra_mpi import Instance, Settings, solve
from proterra_mpi.problems.land.generator import built_in_estate
from proterra_mpi.report.picture import draw_plan
from proterra_mpi.run.inputs import model_of

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"


def side_by_side(name: str, instance: Instance, runs: dict[str, Settings], columns: int) -> None:
    rows = len(runs) // columns
    figure = Figure(figsize=(5.5 * columns, 4.6 * rows), layout="constrained")
    for axes, (title, settings) in zip(figure.subplots(rows, columns).flat, runs.items(), strict=True):
        result = solve(instance, settings)
        draw_plan(axes, model_of(instance, settings).exhibit(result.plan))
        poorest, richest, hull = (
            result.figures[key] for key in ("poorest_percent", "richest_percent", "hull_ratio")
        )
        state = "" if result.feasible else ", not feasible"
        axes.set_title(
            f"{title}\nlots worth {poorest:.1f}% to {richest:.1f}% of the mean, hull ratio {hull:.2f}{state}",
            size=10,
        )
    figure.savefig(IMAGES / name, dpi=90)


def main() -> None:
    estate = built_in_estate()
    methods = {"The published method, 20 s": "paper", "proterra_mpi, 20 s": "memetic"}
    side_by_side(
        "methods.png",
        estate,
        {title: Settings(method=method, seed=1) for title, method in methods.items()},
        2,
    )
    weights = {
        f"--compactness {weight:g}": Settings(
            generations=60, seed=1, land={"compactness": weight, "lots": 40}
        )
        for weight in (0.3, 1, 5, 30)
    }
    side_by_side("compactness.png", estate, weights, 2)


if __name__ == "__main__":
    main()
