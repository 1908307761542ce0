"""Lengths of time, as people and SLURM write them."""

import re
from typing import Annotated

from pydantic import BeforeValidator, Field

_UNITS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}


def parse_duration(given: object) -> object:
    """Seconds from `90`, `90s`, `30m`, `12h`, `7d`, `5:00`, `1:30:00` or `2-12:00:00`."""
    if not isinstance(given, str):
        return given
    text = given.strip().lower()
    if match := re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*(s|m|min|h|d|)", text):
        return float(match[1]) * _UNITS[match[2]]
    if match := re.fullmatch(r"(?:(?:(\d+)-)?(\d+):)?(\d+):([0-5]\d)", text):
        days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
        return float(((days * 24 + hours) * 60 + minutes) * 60 + seconds)
    raise ValueError("write a time as 90, 90s, 30m, 12h or 1:30:00")


Duration = Annotated[float, BeforeValidator(parse_duration), Field(gt=0, allow_inf_nan=False)]
