#!/bin/bash
# A run longer than the queue allows. Shortly before each time limit the job checkpoints and puts itself
# back in the queue, until the run's own budget is spent. The first argument is the run's folder:
#
#   sbatch slurm/requeue.sbatch runs/estate estate.input --time 7d     a new run; options of `solve`
#   sbatch slurm/requeue.sbatch runs/estate                            what is left of an earlier run
#   sbatch slurm/requeue.sbatch runs/estate --time 2d                  two days more; options of `resume`
#
# Submit from the activated environment, with your site's MPI module loaded if you use one, or name the
# environment's Python in PROTERRA_PYTHON. Options given to sbatch win over the lines below.
# `scancel` checkpoints too, and does not requeue.
#
#SBATCH --job-name=proterra
#SBATCH --ntasks=8
#SBATCH --time=12:00:00
#SBATCH --signal=USR1@180
#SBATCH --requeue
#SBATCH --open-mode=append

set -euo pipefail
out=${1:?usage: sbatch requeue.sbatch DIR [INPUT] [OPTIONS]}
shift
proterra=("${PROTERRA_PYTHON:-python3}" -m proterra_mpi)
mpi=$("${proterra[@]}" doctor --srun-option)
readonly RESUMABLE=75

# Empty if there is no checkpoint, and different after each new one.
checkpoint() { stat -c '%i %y' -- "$out/checkpoint.h5" "$out/checkpoint.previous.h5" 2>/dev/null || true; }
before=$(checkpoint)

if [[ $# -eq 0 || $1 == -* ]]; then
    words=(resume "$out" "$@")
else
    words=(solve "$@" --out "$out")
fi
# SLURM also restarts the job after a preemption or a node's failure. Until a checkpoint holds the job's
# options, they must be given again, so the job notes which checkpoint it found.
note=$out/.requeue
if [[ ${SLURM_RESTART_COUNT:-0} -gt 0 && $(head -n 1 -- "$note" 2>/dev/null) == "$SLURM_JOB_ID" ]]; then
    [[ -z $before || $before == "$(tail -n +2 -- "$note")" ]] || words=(resume "$out")
else
    mkdir -p -- "$out"
    printf '%s\n' "$SLURM_JOB_ID" "$before" >"$note"
fi

code=0
srun ${mpi:+"$mpi"} "${proterra[@]}" "${words[@]}" || code=$?

# A job that had to end a silent rank by force arrives with srun's own code, so the run is asked.
if [[ $code -gt 3 && $code -ne $RESUMABLE &&
    $("${proterra[@]}" status "$out" --json 2>/dev/null) == *'"stopped_by": "signal"'* ]]; then
    code=$RESUMABLE
fi

if [[ $code -eq $RESUMABLE ]]; then
    if [[ $(checkpoint) == "$before" ]]; then
        echo "Not requeued: this job wrote no checkpoint, so the next would get no further." >&2
    else
        echo "Requeueing job $SLURM_JOB_ID." >&2
        scontrol requeue "$SLURM_JOB_ID"
    fi
fi
exit "$code"
