"""The MPI library and the launcher, as far as they are known without starting MPI."""

import os
import sys
import warnings
from pathlib import Path
from typing import NamedTuple

NO_LIBRARY = "mpi4py found no MPI library. Load your site's MPI module, or install 'proterra_mpi[mpich]'."
_BESIDE_PYTHON = Path(sys.executable).parent


_RANK_AND_SIZE = (
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),  # not SLURM_NTASKS: a batch script's plain Python has that too
)


def launched_as() -> tuple[int, int]:
    """This process's rank and the number of ranks, or (0, 1) with no launcher."""
    for names in _RANK_AND_SIZE:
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
    return Library(vendor, ".".join(map(str, version)))
