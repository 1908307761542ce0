"""The command line: arguments, progress and messages."""

import os
import sys
import traceback
from collections.abc import Sequence

from proterra_mpi.cluster.launcher import launched_as
from proterra_mpi.cluster.signals import catch_signals
from proterra_mpi.errors import Exit, InputError, Interrupted

_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "solve")
    searches = words[0] in ("solve", "resume") and not {"-h", "--help"} & set(words)
    speaks = launched_as()[0] == 0
    if not searches and not speaks:
        return Exit.OK
    if searches:
        catch_signals()
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))  # a rank is one core; set before numpy loads
    try:
        return _run(words, searches)
    except (InputError, Interrupted) as error:
        if speaks:
            print(f"error: {error}" if isinstance(error, InputError) else error, file=sys.stderr)
        return Exit.BAD_INPUT if isinstance(error, InputError) else Exit.RESUMABLE


def _run(words: list[str], searches: bool) -> int:
    from proterra_mpi.cli.parser import parse
    from proterra_mpi.cluster.world import join_world

    if not searches:
        options = parse(words)
        return options.run(options)
    world = join_world()
    try:
        options = parse(words)
        return options.run(options)
    except InputError:
        raise
    except Exception:
        if world.size == 1:
            raise
        print(f"internal error on rank {world.rank}:\n{traceback.format_exc()}", end="", file=sys.stderr)
        world.abort(Exit.INTERNAL)
