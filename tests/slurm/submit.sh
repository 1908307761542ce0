#!/bin/bash
# Submit each job script in the folder $1, and wait until the queue is empty.
set -euo pipefail
scripts=$1

long=$(sbatch --parsable --ntasks=2 --time=30 --signal=USR1@600 --output=requeue.out \
    "$scripts/requeue.sbatch" "long run" "an estate.input" --method paper --seed 1 --time 45)
sbatch --ntasks=2 --output=single.out \
    "$scripts/single.sbatch" solve "an estate.input" --method paper --generations 3 --out single
sbatch --ntasks=1 --array=1-2 --output=array%a.out \
    "$scripts/array.sbatch" array "an estate.input" '$other.input' --method paper --generations 3
[[ ! -d estate-job ]] || (cd estate-job && sbatch job.sbatch)

# A busy machine starts slowly, so the limit comes near only once the search has begun. SLURM looks at time limits
# every 30 s, which is less than the run's budget.
until grep -qs Searching requeue.out; do
    [[ $SECONDS -lt 400 ]]
    sleep 0.2
done
scontrol update JobId="$long" TimeLimit=10

while [[ -n $(squeue --noheader) ]]; do
    [[ $SECONDS -lt 700 ]]
    if [[ $(squeue --noheader --job="$long" --format=%r) == BeginTime ]]; then
        # A requeued job is held for two minutes. That can be cut short, but a node kills a job that comes back
        # within the second in which its credential was revoked.
        sleep 3
        scontrol update JobId="$long" TimeLimit=30 StartTime=now || true
    fi
    sleep 0.5
done
scontrol show job "$long" >requeue.state
