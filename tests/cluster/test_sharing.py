import shutil
import sys

import pytest

from tests.support import run

PROGRAM = """
import numpy as np
from proterra_mpi.cluster import sharing, world
from proterra_mpi.run.doctor import check_job
ranks = world.join_world()
with sharing.shared(ranks, lambda: {"a": np.arange(100)}) as views, open(f"rank{ranks.rank}", "w") as file:
    print(views["a"].sum(), check_job(ranks).level, file=file)
"""


@pytest.mark.skipif(not shutil.which("mpirun.openmpi"), reason="Debian's Open MPI is not installed")
def test_an_mpi_with_no_shared_windows_gives_each_rank_a_copy(tmp_path):
    mpirun = ["mpirun.openmpi", "--allow-run-as-root", "--oversubscribe", "-n", "2"]
    told = {"MPI4PY_LIBMPI": "libmpi.so.40", "OMPI_MCA_osc": "^sm"}
    done = run([*mpirun, sys.executable, "-c", PROGRAM], cwd=tmp_path, env=told)
    assert [path.read_text() for path in tmp_path.glob("rank?")] == ["4950 note\n"] * 2, done.stderr
    assert (done.returncode, done.stderr.count("gives no shared memory")) == (0, 1)
