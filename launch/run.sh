#!/usr/bin/env bash
# Makes the environment and runs proterra_mpi under mpirun. With no arguments it solves the built-in estate.
# RANKS sets the number of islands; the default is one for each core, up to 8.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/environment.sh"
install mpich,web

cores=$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
exec mpirun -n "${RANKS:-$((cores < 8 ? cores : 8))}" python -m proterra_mpi "$@"
