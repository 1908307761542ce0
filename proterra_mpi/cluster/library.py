"""The MPI library and the launcher, as far as they are known without starting MPI."""

import os
import re
import subprocess
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

NO_LIBRARY = "mpi4py found no MPI library. Load your site's MPI module, or install 'proterra_mpi[mpich]'."
_BESIDE_PYTHON = Path(sys.executable).parent


_RANK_AND_SIZE = (
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),  # not SLURM_NTASKS: a batch script's plain Python has that too
)


def _typed_in_a_job() -> bool:
    """Whether this was started from the shell of `srun --pty bash`, and so is none of that step's tasks."""
    told = os.environ
    if "SLURM_PTY_PORT" not in told or told.get("SLURM_PROCID", "0") != "0":
        return False
    if (
        told.get("SLURM_TASK_PID") == str(os.getpid())
        or {"OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS"} & told.keys()
    ):
        return False  # a task of srun after all, or of an mpirun
    if {"PMI_RANK", "PMIX_RANK"} & told.keys():
        try:
            os.close(os.open("/dev/tty", os.O_RDONLY))
        except OSError:
            return False  # a later srun's tasks inherit the shell's variables, but not its terminal
    return True


def _sites_mpi_type() -> str | None:
    with suppress(OSError, subprocess.TimeoutExpired):
        config = subprocess.run(["scontrol", "show", "config"], capture_output=True, text=True, timeout=60)
        if (found := re.search(r"(?m)^MpiDefault\s*=\s*(\w+)", config.stdout)) and found[1] != "none":
            return found[1]
    return None


def launched_as() -> tuple[int, int]:
    """This process's rank and the number of ranks, or (0, 1) with no launcher."""
    for names in () if _typed_in_a_job() else _RANK_AND_SIZE:
        rank, size = (os.environ.get(name, "") for name in names)
        if size.isdigit():
            return int(rank) if rank.isdigit() else 0, int(size)
    return 0, 1


class Library(NamedTuple):
    vendor: str
    version: str

    @property
    def name(self) -> str:
        return f"{self.vendor} {self.version}"

    @property
    def is_wheel(self) -> bool:
        installed = (_BESIDE_PYTHON / "hydra_pmi_proxy").exists()
        return self.vendor == "MPICH" and installed and not os.environ.get("MPI4PY_LIBMPI")

    @property
    def srun_type(self) -> str:
        return "pmix" if self.vendor == "Open MPI" else "pmi2"

    def srun_option(self) -> str:
        """Empty where the user or the site has chosen, and for Cray's and Intel's libraries."""
        if os.environ.get("SLURM_MPI_TYPE"):
            return ""
        needs_one = self.vendor in ("Open MPI", "MPICH")
        return f"--mpi={self.srun_type}" if self.is_wheel or (needs_one and not _sites_mpi_type()) else ""

    @property
    def how_to_launch(self) -> str:
        mpirun = _BESIDE_PYTHON / "mpirun" if self.is_wheel else f"the mpirun that came with {self.vendor}"
        return (
            f"Start the job with {mpirun}, or with srun --mpi={self.srun_type}. "
            "To use another MPI library, put its path in MPI4PY_LIBMPI."
        )

    @property
    def would_crash(self) -> bool:
        """Whether this process's launcher is one under which the library aborts as it starts."""
        if _typed_in_a_job():
            return True  # or waits for the step's other tasks
        pmi, pmix = "PMI_RANK" in os.environ, "PMIX_RANK" in os.environ
        if self.vendor == "Open MPI":
            return "SLURM_STEP_NUM_TASKS" in os.environ and not pmi and not pmix
        return not pmi and ("OMPI_COMM_WORLD_SIZE" in os.environ or (self.is_wheel and pmix))


def library() -> Library | None:
    """Load the library without starting MPI."""
    import mpi4py

    if "mpi4py.MPI" not in sys.modules:
        mpi4py.rc(initialize=False, finalize=True)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "suspicious MPI")  # from every rank; we say it once
            from mpi4py import MPI
    except (ImportError, RuntimeError):
        return None
    vendor, version = MPI.get_vendor()
    if "CRAY" in MPI.Get_library_version().upper():
        vendor = "Cray MPICH"
    return Library(vendor, ".".join(map(str, version)))
