#!/usr/bin/env bash
# Makes the environment and runs the tests. Arguments go to pytest, and then the tests on ranks are left out.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/environment.sh"
install mpich,test
cd "$root"

if [ $# -gt 0 ]; then
    exec python -m pytest "$@"
fi
mpirun -n 3 python -m pytest -q -p no:cacheprovider --with-mpi -m mpi tests/cluster
python -m pytest -q -m "not mpi" -n 2 --dist loadfile
