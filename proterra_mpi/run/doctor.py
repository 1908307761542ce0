"""What can go wrong before a search starts, each with its cure."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Literal, NamedTuple

from proterra_mpi.cluster.library import NO_LIBRARY, Library, library
from proterra_mpi.cluster.sharing import NO_WINDOW, SHARED_MEMORY, can_share, shared_memory_free
from proterra_mpi.cluster.world import World
from proterra_mpi.run.lock import live_owner

_LITTLE_ROOM = 200e6
_LAUNCH_TAKES = 60.0
_TRIAL = (
    "from mpi4py.MPI import COMM_TYPE_SHARED, COMM_WORLD; print('ranks', COMM_WORLD.size, flush=True); "
    "from proterra_mpi.cluster.sharing import can_share; "
    "can_share(COMM_WORLD.Split_type(COMM_TYPE_SHARED)) or print('unshared')"
)


class Finding(NamedTuple):
    subject: str
    level: Literal["ok", "note", "fault"]
    text: str


def check_library() -> Finding:
    found = library()
    if found is None:
        return Finding("MPI", "note", f"{NO_LIBRARY} Until then, one island runs.")
    return Finding("MPI", "ok", found.name + (", from the mpich wheel" if found.is_wheel else ""))


def check_job(world: World) -> Finding:
    """On every rank of a job whose ranks have found each other."""
    hosts = len(set(world.gather(socket.gethostname())))
    seen = f"{world.size} ranks on {hosts} host{'s' * (hosts != 1)} see each other"
    return _working(seen, shares=not world.anyone(not can_share(world.node)))


def _working(text: str, *, shares: bool) -> Finding:
    return Finding("launcher", "ok", text) if shares else Finding("launcher", "note", f"{text}. {NO_WINDOW}")


def check_mpirun(found: Library) -> Finding:
    """Start two ranks with the `mpirun` that the shell would find."""
    mpirun = shutil.which("mpirun")
    if mpirun is None:
        return Finding("launcher", "note", f"there is no mpirun on the PATH. {found.how_to_launch}")
    lenient = {
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    }
    try:
        trial = subprocess.run(
            [mpirun, "-n", "2", sys.executable, "-c", _TRIAL],
            env=os.environ | lenient,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_LAUNCH_TAKES,
        )
    except (OSError, subprocess.TimeoutExpired):
        return Finding("launcher", "fault", f"{mpirun} did not start two ranks. {found.how_to_launch}")
    if trial.returncode == 0 and "ranks 2" in trial.stdout:
        srun = f"; with srun, add {option}" if (option := found.srun_option()) else ""
        return _working(
            f"{mpirun} starts ranks that see each other{srun}", shares="unshared" not in trial.stdout
        )
    said = next((line for line in trial.stderr.splitlines() if line.strip("- ")), "")
    mismatched = "ranks 1" in trial.stdout or "PMI" in trial.stderr
    cause = f"does not match {found.name}" if mismatched else f"failed ({said.strip()})"
    return Finding("launcher", "fault", f"{mpirun} {cause}. {found.how_to_launch}")


def check_cache() -> Finding:
    from proterra_mpi.jit import NO_CACHE, cache_root

    root, wanted = cache_root(), os.environ.get("PROTERRA_CACHE")
    if root is None:
        return Finding("kernel cache", "note", NO_CACHE)
    if wanted and root != Path(wanted):
        cause = f"PROTERRA_CACHE ({wanted}) is not a writable folder of your own"
        return Finding("kernel cache", "note", f"{cause}, so {root} is used.")
    state = "holds compiled kernels" if any(root.rglob("*.nbc")) else "is empty, so the first run compiles"
    return Finding("kernel cache", "ok", f"{root} {state}")


def check_shared_memory() -> Finding:
    free = shared_memory_free()
    if free is None or free >= _LITTLE_ROOM:
        return Finding("shared memory", "ok", f"{free / 1e9:.1f} GB free" if free else "kept by the system")
    return Finding(
        "shared memory",
        "note",
        f"{SHARED_MEMORY} has {free / 1e6:.0f} MB free, so ranks may each keep their own copy of the "
        "instance. In a container, raise --shm-size.",
    )


def check_folder(folder: Path) -> Finding:
    """It makes nothing that stays: a folder that does not exist is judged by the nearest that does."""
    try:
        nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
        with tempfile.TemporaryFile(dir=nearest, buffering=0) as trial:
            trial.write(b"\0")
        free = shutil.disk_usage(nearest).free
    except OSError as error:
        return Finding(
            "output folder", "fault", f"{folder} cannot be written: {error.strerror}. Choose another --out."
        )
    if owner := live_owner(folder):
        return Finding("output folder", "note", f"{folder} is in use by {owner}. Choose another --out.")
    if free < _LITTLE_ROOM:
        return Finding(
            "output folder",
            "note",
            f"{folder} has {free / 1e6:.0f} MB free. Leave room for three checkpoints.",
        )
    return Finding("output folder", "ok", f"{folder} can be written, with {free / 1e9:,.1f} GB free")
