#!/bin/bash
# Many runs: every input with seeds 1, 2, 3 and so on. With N inputs, task T solves input T mod N (from 0)
# with the seed T div N + 1. Options of `solve` follow the inputs:
#
#   sbatch --array=0-9 slurm/array.sbatch runs/seeds estate.input --time 50m       ten seeds
#   sbatch --array=0-5 slurm/array.sbatch runs/two a.input b.input --time 50m      two inputs, three seeds
#   proterra gather runs/two --csv two.csv
#
# Submit the same line again to finish the runs that were cut short; the finished ones do not search again.
# Submit from the activated environment, with your site's MPI module loaded if you use one, or name the
# environment's Python in PROTERRA_PYTHON. Options given to sbatch win over the lines below.
#
#SBATCH --job-name=proterra
#SBATCH --array=0-9
#SBATCH --ntasks=4
#SBATCH --time=1:00:00
#SBATCH --signal=USR1@180
#SBATCH --open-mode=append

set -euo pipefail
usage="usage: sbatch --array=0-9 array.sbatch DIR INPUT... [OPTIONS]"
root=${1:?$usage}
shift
inputs=()
while [[ $# -gt 0 && $1 != -* ]]; do
    inputs+=("$1")
    shift
done
: "${inputs[0]:?$usage}"
proterra=("${PROTERRA_PYTHON:-python3}" -m proterra_mpi)
mpi=$("${proterra[@]}" doctor --srun-option)

task=$SLURM_ARRAY_TASK_ID
input=${inputs[task % ${#inputs[@]}]}
seed=$((task / ${#inputs[@]} + 1))
name=$(basename -- "$input")
out=$root/$task-${name%.*}-seed$seed

if [[ -e $out/checkpoint.h5 || -e $out/checkpoint.previous.h5 ]]; then
    words=(resume "$out")
else
    words=(solve "$input" "$@" --seed "$seed" --out "$out")
fi
srun ${mpi:+"$mpi"} "${proterra[@]}" "${words[@]}"
