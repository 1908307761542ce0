#!/bin/bash
# Run a command on four ranks of two hosts, with the mpich wheel: two_hosts.sh FOLDER PYTHON ARGUMENTS...
# It needs root. Each host has its own name and shared memory, and they talk TCP over a private loopback.
set -euo pipefail
if [[ $$ -ne 1 ]]; then
    exec unshare --net --pid --fork --kill-child --mount-proc bash "$0" "$@"
fi
home=$1
shift
PATH=$PATH:/usr/sbin:/sbin
ip link set lo up
ip address add 127.0.0.2/8 dev lo  # with 127.0.0.1 alone, getaddrinfo takes IPv4 to be absent
printf '127.0.0.1 localhost\n127.0.0.5 north\n127.0.0.6 south\n' >"$home/hosts"
mount --bind "$home/hosts" /etc/hosts

cat >"$home/rsh" <<'END'
#!/bin/bash
host=$1
shift
touch "$(dirname "$0")/host-$host"
exec unshare --uts --ipc --mount bash -c "hostname $host && mount -t tmpfs tmpfs /dev/shm && $*"
END
chmod +x "$home/rsh"

unset MPI4PY_LIBMPI
export MPIR_CVAR_CH4_NETMOD=ofi FI_PROVIDER=tcp FI_TCP_IFACE=lo # UCX cannot join two hosts over a loopback
"$(dirname "$1")/mpirun" -launcher rsh -launcher-exec "$home/rsh" -localhost 127.0.0.1 \
    -hosts north:2,south:2 -n 4 "$@"
