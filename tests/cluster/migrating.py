"""Searches until every island has had a migrant, however long that takes: migrating.py ESTATE OUT"""

import sys

from proterra_mpi import Settings, read_instance, solve


def all_have_received(status):
    return all(island["migrants_received"] for island in status["islands"])


if __name__ == "__main__":
    estate, out = sys.argv[1:]
    solve(
        read_instance(estate),
        Settings(method="paper", seed=1, time="5m", out=out),
        progress=all_have_received,
    )
