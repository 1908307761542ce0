#!/bin/bash
# Run a command beside a one-node SLURM cluster of its own: with_slurm.sh FOLDER COMMAND...
# It needs root. The cluster has only its own loopback, and its daemons end when the command does.
set -euo pipefail
if [[ $$ -ne 1 ]]; then
    exec unshare --net --uts --ipc --pid --fork --kill-child --mount-proc bash "$0" "$@"
fi
home=$(realpath "$1")
shift
PATH=$PATH:/usr/sbin:/sbin
ip link set lo up
ip address add 127.0.0.2/8 dev lo  # with 127.0.0.1 alone, getaddrinfo takes IPv4 to be absent
hostname localhost
# The sockets lie in /run, because a socket's path may be only some 100 bytes long.
mount -t tmpfs -o mode=755 tmpfs /run
mkdir -p /run/{munge,state,spool}

(umask 077 && head -c 1024 /dev/urandom >/run/munge/key)
munged --force --key-file=/run/munge/key --log-file="$home/munged.log" --seed-file=/run/munge/seed

export SLURM_CONF=$home/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
StateSaveLocation=/run/state
SlurmdSpoolDir=/run/spool
SlurmctldLogFile=$home/slurmctld.log
SlurmdLogFile=$home/slurmd.log
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
MessageTimeout=100
BatchStartTimeout=100
NodeName=localhost NodeAddr=127.0.0.1 CPUs=8 State=UNKNOWN
PartitionName=all Nodes=localhost Default=YES State=UP
END
slurmctld
slurmd
until [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; do
    if [[ $SECONDS -gt 180 ]]; then
        tail "$home"/slurm*.log >&2
        exit 1
    fi
    sleep 0.2
done
"$@"
