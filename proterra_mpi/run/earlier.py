"""What the results in a run's folder have that its checkpoint lacks."""

import json
import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path

from proterra_mpi.engine.record import Record
from proterra_mpi.log import log
from proterra_mpi.run.outputs import RESULT


def formats_in(folder: Path) -> list[str]:
    """Those that `report --format` may have added since."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        return list(json.loads((folder / RESULT).read_bytes())["settings"]["formats"])
    return []


def has_a_later_plan(folder: Path, record: Record) -> bool:
    """As when the closing checkpoint did not fit on the disk, or has been damaged."""
    with suppress(OSError, ValueError, LookupError):
        if (folder / RESULT).exists():
            last = (folder / "history.csv").read_text(encoding="utf-8").splitlines()[-1]
            score = tuple(map(float, last.split(",")[3:]))
            return record.best is None or score < tuple(record.best.score)
    return False


def keep_a_later_plan(folder: Path, record: Record, plan_file: str) -> None:
    """A resumed search may not find it again."""
    if has_a_later_plan(folder, record) and (plan := folder / plan_file).is_file():
        names = (plan.with_stem(f"{plan.stem}.kept{number if number > 1 else ''}") for number in count(1))
        kept = next(name for name in names if not name.exists() or name.read_bytes() == plan.read_bytes())
        shutil.copyfile(plan, kept)
        log.warning(f"{plan} is better than the checkpoint's plan, so a copy is kept as {kept.name}.")
