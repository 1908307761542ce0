"""How a plan stands against the rules. The summary, the report and the exit code all read this."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from proterra_mpi.errors import Exit


class RuleCheck(NamedTuple):
    name: str
    holds: bool
    detail: str
    faults: Sequence[str] = ()
    """What it adds to the figure `faults`."""


class Remark(NamedTuple):
    """A sentence that can be translated before its values are filled in."""

    template: str
    values: dict[str, Any]

    @property
    def text(self) -> str:
        return self.template.format_map(self.values)


@dataclass(frozen=True)
class Evaluation:
    rules: Sequence[RuleCheck]
    measures: dict[str, Any]
    """The problem's own figures, as JSON can hold them."""
    summary: Sequence[str] = ()
    """How good the plan is, in plain sentences."""
    warnings: Sequence[RuleCheck] = ()
    """Checks that leave a plan feasible, whether they hold or not."""
    causes: Sequence[Remark] = ()
    """Why the plan is not fairer."""
    cures: Sequence[Remark] = ()
    """What would make it so."""

    @property
    def broken(self) -> list[RuleCheck]:
        return [rule for rule in self.rules if not rule.holds]

    @property
    def feasible(self) -> bool:
        return not self.broken

    @property
    def exit_code(self) -> int:
        return Exit.OK if self.feasible else Exit.INFEASIBLE

    @property
    def figures(self) -> dict[str, Any]:
        """For `result.json` and `evaluate --json`."""
        faults = [fault for rule in self.rules for fault in rule.faults]
        return {"feasible": self.feasible, "faults": faults, **self.measures}

    def lines(self, subject: str = "The plan") -> list[str]:
        opening = f"{subject} keeps every rule." if self.feasible else f"{subject} is not feasible:"
        return [
            opening,
            *(f"  {rule.name}: {rule.detail}" for rule in self.broken),
            *self.summary,
            *(remark.text for remark in (*self.causes, *self.cures)),
            *(f"Warning: {check.detail}." for check in self.warnings if not check.holds),
        ]
