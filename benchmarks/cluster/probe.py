"""`proterra` with a stopwatch and a message scale on each rank: probe.py FOLDER ARGUMENTS..."""

import json
import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from proterra_mpi.cli import main
from proterra_mpi.cluster.library import launched_as

seconds: Counter[str] = Counter()
messages: Counter[str] = Counter()
sizes: Counter[str] = Counter()


def _time(owner: type, name: str, account: str, counts: Callable[[Any], bool]) -> None:
    untimed = getattr(owner, name)

    def timed(self: Any, *arguments: Any) -> None:
        counted, began = counts(self), time.thread_time()
        untimed(self, *arguments)
        if counted:
            seconds[account] += time.thread_time() - began

    setattr(owner, name, timed)


def _attach() -> None:
    from proterra_mpi.cluster.checkpointer import Checkpointer
    from proterra_mpi.cluster.cooperation import Cooperation
    from proterra_mpi.cluster.migration import Migration
    from proterra_mpi.cluster.rank import Rank
    from proterra_mpi.cluster.transport import Transport, encode

    # Everything that a rank does between slices of search. Waiting at the end is not a cost to the search.
    _time(Rank, "_serve", "chores", lambda rank: not rank._finished)
    _time(Rank, "_measure_diversity", "chores", lambda _: True)
    _time(Migration, "immigrate", "chores", lambda _: True)
    _time(Cooperation, "immigrate", "chores", lambda _: True)
    send, commit = Transport.send, Checkpointer._commit

    def weighed(transport: Transport, rank: int, tag: Any, header: dict[str, Any], plans: Any = None) -> None:
        kind = tag.name.lower() + ("_with_plan" if tag.name == "REPORT" and plans else "")
        messages[kind] += 1
        sizes[kind] += len(encode(header, plans))
        send(transport, rank, tag, header, plans)

    def counted(checkpointer: Checkpointer, writer: Any) -> None:
        messages["checkpoint"] += 1
        commit(checkpointer, writer)

    Transport.send, Checkpointer._commit = weighed, counted


if __name__ == "__main__":
    _attach()
    code = main(sys.argv[2:])
    readings = {"chores": seconds["chores"], "messages": messages, "bytes": sizes}
    (Path(sys.argv[1]) / f"probe{launched_as()[0]}.json").write_text(json.dumps(readings))
    sys.exit(code)
