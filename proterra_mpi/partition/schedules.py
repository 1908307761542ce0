"""Annealing schedules."""

from proterra_mpi.jit import inline

Span = tuple[float, float]
"""The value at the start and at the end."""


@inline
def geometric(span: Span, progress: float) -> float:
    """With `progress` from 0 to 1."""
    return span[0] * (span[1] / span[0]) ** progress
