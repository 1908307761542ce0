"""Seat guests at tables of equal size, so that friends sit together. The input is a matrix of friendships."""

from pathlib import Path

import numpy as np
from pydantic import Field

from proterra_mpi import Instance, plugin


class Options(plugin.Table):
    tables: int = Field(default=2, ge=1, le=255, description="how many tables")  # also the flag --tables


class Swaps(plugin.Operators):
    score_names = ("friends_apart",)

    def __init__(self, friends: np.ndarray, tables: int) -> None:
        self.friends, self.tables = friends, tables

    def construct(self, context: plugin.Context) -> np.ndarray:
        return (context.random.permutation(len(self.friends)) % self.tables).astype(np.uint8)

    def mutate(self, plan: np.ndarray, context: plugin.Context) -> np.ndarray:
        child, pair = plan.copy(), context.random.choice(len(plan), 2)
        child[pair] = plan[pair[::-1]]
        return child

    def score(self, plan: np.ndarray) -> tuple[float]:
        return (float(self.friends[plan[:, None] != plan].sum() / 2),)


class Seating(plugin.Model):
    plan_file = "plan.txt"

    @staticmethod
    def read(path: Path) -> Instance:
        return Instance("seating", path.stem, {"friends": np.loadtxt(path)})

    def swaps(self) -> Swaps:
        return Swaps(self.instance.arrays["friends"], self.settings.table("seating", Options).tables)

    def scheme(self, tables: object) -> plugin.Memetic:
        return plugin.Memetic(self.swaps(), size=8)

    def evaluate(self, plan: np.ndarray) -> plugin.Evaluation:
        sizes = np.bincount(plan, minlength=self.swaps().tables)
        even = plugin.RuleCheck("Even tables", bool(np.ptp(sizes) <= 1), f"they seat {sizes.tolist()}")
        return plugin.Evaluation([even], {"friends_apart": self.swaps().score(plan)[0]})

    def read_plan(self, path: Path) -> np.ndarray:
        return np.loadtxt(path, np.uint8)

    def write_plan(self, plan: np.ndarray, path: Path) -> None:
        np.savetxt(path, plan, "%d")

    def view(self, plan: np.ndarray) -> plugin.PlanView:
        rows = [{"table": table, "guests": guests} for table, guests in enumerate(np.bincount(plan).tolist())]
        return plugin.PlanView(self.instance.name, "table", rows, [], charts=(plugin.Chart("guests"),))


PROBLEM = plugin.Problem(
    "seating", "seating:Seating", Options, recognises=lambda path: path.suffix == ".guests"
)
