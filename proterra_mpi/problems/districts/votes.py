"""What a plan makes of two parties' votes. A positive figure favours the first party."""

from typing import Any

import numpy as np

from proterra_mpi.problems.districts.level import VOTES_A, VOTES_B
from proterra_mpi.problems.districts.measures import DistrictMeasures


def partisan_figures(measures: DistrictMeasures) -> dict[str, Any]:
    """The winner takes all of a district's seats. A tie gives them to neither, and wastes no vote."""
    first, second = measures.totals[:, VOTES_A], measures.totals[:, VOTES_B]
    seats, lead = np.array(measures.territory.options.seats or [1] * len(first)), np.sign(first - second)
    votes, shares = first + second, measures.shares[first + second > 0]
    # The loser wastes every vote, and the winner those beyond one half.
    wasted_more_by_second = second - first + lead * votes / 2
    return {
        "seats_a": int(seats[lead > 0].sum()),
        "seats_b": int(seats[lead < 0].sum()),
        "efficiency_gap": float(wasted_more_by_second.sum() / votes.sum()),
        "mean_median": float(np.median(shares) - shares.mean()),
    }
