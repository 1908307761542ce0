import errno
import fcntl
import json
import socket
import subprocess
import time

import pytest

from proterra_mpi.errors import InputError
from proterra_mpi.run import lock
from proterra_mpi.run.lock import LOCK, live_owner, locked


@pytest.fixture(params=["flock", "no-flock", "flock-within-one-node"])
def file_system(request, monkeypatch):
    for name, seconds in (("BEAT", 0.02), ("LEASE", 0.5), ("_RACE", 0.01)):
        monkeypatch.setattr(lock, name, seconds)

    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    if request.param != "flock":
        monkeypatch.setattr(fcntl, "flock", refuse if request.param == "no-flock" else lambda *_: None)
    if request.param == "flock-within-one-node":
        monkeypatch.setattr(lock.Owner, "is_here", False)


def test_a_second_job_is_refused_until_the_first_ends(tmp_path, file_system, monkeypatch):
    monkeypatch.setenv("SLURM_JOB_ID", "42")
    monkeypatch.setattr(lock, "LEASE", 30.0)
    with locked(tmp_path):
        with pytest.raises(InputError, match=r"another job is writing this run \(job 42, "), locked(tmp_path):
            pass
        assert live_owner(tmp_path).job == "42"
    assert live_owner(tmp_path) is None
    with locked(tmp_path):
        assert live_owner(tmp_path)


@pytest.mark.parametrize("host", [socket.gethostname(), "elsewhere"], ids=["here", "elsewhere"])
def test_a_killed_job_is_not_in_the_way(tmp_path, file_system, host):
    ended = subprocess.Popen(["true"])
    ended.wait()
    (tmp_path / LOCK).write_text(json.dumps([host, ended.pid, None, time.time()]))
    with locked(tmp_path):
        assert live_owner(tmp_path).pid != ended.pid


def test_rubbish_in_the_lock_file_is_no_owner(tmp_path):
    (tmp_path / LOCK).write_bytes(b"\xff[1,")
    assert live_owner(tmp_path) is None
    with locked(tmp_path):
        assert live_owner(tmp_path)
