"""`proterra` with a fault planted in it: faulty.py FUNCTION RANKS FAULT ARGUMENTS...

Just before the named function runs on one of the ranks, FAULT is raised, or sent if it is a signal's name.
"""

import os
import pkgutil
import signal
import sys

from proterra_mpi.cli import main
from proterra_mpi.cluster.library import launched_as
from proterra_mpi.errors import InputError


def plant(target, fault):
    home, name = target.rsplit(".", 1)
    owner = pkgutil.resolve_name(home)
    original = getattr(owner, name)

    def faulty(*arguments, **keywords):
        if not fault.startswith("SIG"):
            raise {"RuntimeError": RuntimeError, "InputError": InputError}[fault]("the planted fault")
        os.kill(os.getpid(), getattr(signal, fault))
        return original(*arguments, **keywords)

    setattr(owner, name, faulty)


if __name__ == "__main__":
    target, ranks, fault, *words = sys.argv[1:]
    if str(launched_as()[0]) in ranks.split(","):
        plant(f"proterra_mpi.{target}", fault)
    sys.exit(main(words))
