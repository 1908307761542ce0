import shutil
import sys

import numpy as np

from proterra_mpi.rng import below, shuffle, uniform
from tests.support import ROOT, run


def test_a_change_to_a_callee_in_another_file_is_compiled(tmp_path):
    package = tmp_path / "proterra_mpi"
    package.mkdir()
    shutil.copy(ROOT / "proterra_mpi/jit.py", package)
    (package / "__init__.py").touch()
    head = "from proterra_mpi.jit import kernel\n"
    (package / "caller.py").write_text(
        f"{head}from proterra_mpi.callee import one\n@kernel\ndef two(): return 2 * one()"
    )
    for value in (1, 21):
        (package / "callee.py").write_text(f"{head}@kernel\ndef one(): return {value}")
        code = "from proterra_mpi.caller import two; print(two())"
        done = run(
            [sys.executable, "-Bc", code], cwd=tmp_path, env={"PROTERRA_CACHE": str(tmp_path / "cache")}
        )
        assert done.stdout == f"{2 * value}\n"


def test_random_numbers_are_even():
    rng, items = np.ones(1, np.uint64), np.arange(50)
    assert (abs(np.bincount([below(rng, 5) for _ in range(5000)]) - 1000) < 120).all()
    assert (abs(np.histogram([uniform(rng) for _ in range(5000)], 5, (0, 1))[0] - 1000) < 120).all()
    shuffle(rng, items)
    assert sorted(items) == list(range(50)) != list(items)


def test_a_full_cache_folder_does_not_end_the_compilation(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import resource\nfrom proterra_mpi import jit\n@jit.kernel\ndef one(): return 1\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))\nprint(one(), jit.cache_trouble())"
    )
    done = run([sys.executable, "-B", tmp_path / "mine.py"], env={"PROTERRA_CACHE": str(tmp_path / "cache")})
    assert done.stdout.startswith("1 The compiled kernels could not be kept"), done.stderr
