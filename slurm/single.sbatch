#!/bin/bash
# One job. The arguments are those of `proterra`:
#
#   sbatch slurm/single.sbatch solve estate.input --time 50m --out runs/estate
#   sbatch --ntasks=64 --time=12:00:00 slurm/single.sbatch resume runs/estate --time 11h
#
# Submit from the activated environment, with your site's MPI module loaded if you use one, or name the
# environment's Python in PROTERRA_PYTHON. Options given to sbatch win over the lines below.
#
#SBATCH --job-name=proterra
#SBATCH --ntasks=8
#SBATCH --time=1:00:00
# Three minutes before the limit the ranks are told to checkpoint, write the results and exit with 75.
#SBATCH --signal=USR1@180
#SBATCH --no-requeue

set -euo pipefail
proterra=("${PROTERRA_PYTHON:-python3}" -m proterra_mpi)
mpi=$("${proterra[@]}" doctor --srun-option)

srun ${mpi:+"$mpi"} "${proterra[@]}" "$@"
