"""What the job scripts and the launcher's checks decide, with stand-ins for SLURM's commands."""

import os

import pytest

from proterra_mpi.cluster.library import Library, launched_as
from tests.support import ROOT, run


def stand_in(folder, name, body):
    (folder / name).write_text(f"#!/bin/bash\n{body}\n")
    (folder / name).chmod(0o755)


@pytest.fixture
def job(tmp_path):
    """Runs requeue.sbatch, where srun does what it is told. Gives the SLURM commands that were called."""
    (tmp_path / "run").mkdir()
    (tmp_path / "run/checkpoint.h5").touch()
    stand_in(tmp_path, "python", "[[ $3 != status ]] || cat status")
    stand_in(tmp_path, "scontrol", 'echo "scontrol $*" >>calls')

    def start(srun, restarts=0):
        (tmp_path / "calls").write_text("")
        stand_in(tmp_path, "srun", f'echo "srun $*" >>calls; {srun}')
        told = {"SLURM_JOB_ID": "7", "SLURM_RESTART_COUNT": str(restarts), "PROTERRA_PYTHON": "./python"}
        line = ["bash", ROOT / "slurm/requeue.sbatch", "run", "--time", "2d"]
        run(line, cwd=tmp_path, env=told | {"PATH": f"{tmp_path}:{os.environ['PATH']}"})
        return (tmp_path / "calls").read_text().replace("./python -m proterra_mpi ", "").splitlines()

    return start


CHECKPOINT = "touch run/new; mv run/new run/checkpoint.h5"


def test_a_restart_keeps_the_budget_until_a_checkpoint_holds_it(job):
    assert job("exit 1") == job(f"{CHECKPOINT}; exit 1", restarts=1) == ["srun resume run --time 2d"]
    assert job("true", restarts=2) == ["srun resume run"]


@pytest.mark.parametrize(("stopped_by", "then"), [('"signal"', ["scontrol requeue 7"]), ("null", [])])
def test_after_an_abort_the_runs_status_decides(job, tmp_path, stopped_by, then):
    (tmp_path / "status").write_text(f'{{"stopped_by": {stopped_by}}}')
    assert job(f"{CHECKPOINT}; exit 137")[1:] == then


@pytest.mark.parametrize(
    ("vendor", "default", "option"),
    [
        ("Open MPI", "pmix_v4", ""),
        ("Open MPI", "none", "--mpi=pmix"),
        ("MPICH", "(null)", "--mpi=pmi2"),
        ("Cray MPICH", "cray_shasta", ""),
        ("Intel MPI", "none", ""),
    ],
)
def test_the_sites_mpi_type_stands(tmp_path, monkeypatch, vendor, default, option):
    stand_in(tmp_path, "scontrol", f"echo 'MpiDefault     = {default}'")
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("MPI4PY_LIBMPI", "libmpi.so")
    assert Library(vendor, "1").srun_option() == option


def test_the_shell_of_srun_pty_is_no_launcher(monkeypatch):
    step = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0", "SLURM_PTY_PORT": "1", "SLURM_TASK_PID": "1"}
    for name, value in step.items():
        monkeypatch.setenv(name, value)
    assert launched_as() == (0, 1)
    monkeypatch.setenv("SLURM_TASK_PID", str(os.getpid()))
    assert launched_as() == (0, 4)
