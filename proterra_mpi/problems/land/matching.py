"""Which lot of one plan is which lot of another."""

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from proterra_mpi.jit import kernel

_DENSE_UP_TO = 1500


@kernel
def overlaps(one: np.ndarray, other: np.ndarray, lots: int) -> np.ndarray:
    """The cells that each pair of lots shares."""
    shared = np.zeros((lots + 1, lots + 1), np.int64)
    run = 0  # counting whole runs keeps the loop from waiting on one counter
    for cell in range(len(one)):
        run += 1
        if cell + 1 == len(one) or one[cell + 1] != one[cell] or other[cell + 1] != other[cell]:
            shared[one[cell], other[cell]] += run
            run = 0
    return shared[1:, 1:]


def match(one: np.ndarray, other: np.ndarray, lots: int) -> tuple[np.ndarray, int]:
    """The maximum-weight matching: the name in `one` of each lot of `other`, and the cells that agree."""
    one, other = one.ravel(), other.ravel()
    if lots <= _DENSE_UP_TO:
        shared = overlaps(one, other, lots)
        mine, theirs = linear_sum_assignment(shared, maximize=True)
    else:
        both = (one > 0) & (other > 0)
        pairs = (one[both] - 1, other[both] - 1)
        shared = sparse.csr_array((np.ones(len(pairs[0])), pairs), shape=(lots, lots))
        # Each lot also gets a partner of its own at almost no weight, so that a full matching exists.
        padded = sparse.hstack([shared, 1e-6 * sparse.eye_array(lots)], format="csr")
        mine, theirs = min_weight_full_bipartite_matching(padded, maximize=True)
        theirs[theirs >= lots] = np.setdiff1d(np.arange(lots), theirs)
    names = np.zeros(lots + 1, np.int32)
    names[theirs + 1] = mine + 1
    return names, int(shared[mine, theirs].sum())


def plan_distance(one: np.ndarray, other: np.ndarray, lots: int) -> float:
    """The share of the land that changes hands once the lots are matched."""
    return 1 - match(one, other, lots)[1] / int(np.count_nonzero(one))
