"""What the launcher says about this process, known without starting MPI."""

import os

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
