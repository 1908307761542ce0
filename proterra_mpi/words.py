"""Phrases that many messages share."""

from collections.abc import Sequence
from typing import Any

SQUARE_METRES_A_HECTARE = 10_000


def listed(items: Sequence[object], most: int = 10) -> str:
    """The first few."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def hectares_text(square_metres: float) -> str:
    hectares = square_metres / SQUARE_METRES_A_HECTARE
    return f"{hectares:,.1f} ha" if hectares >= 10 else f"{hectares:.2g} ha"


def aligned(header: Sequence[str], rows: Sequence[Sequence[str]], flush_left: Sequence[str]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    formats = [
        f"{'<' if name in flush_left else '>'}{width}" for name, width in zip(header, widths, strict=True)
    ]
    return "\n".join("  ".join(map(format, line, formats)).rstrip() for line in (header, *rows))


def shown(value: Any, how: str = "") -> str:
    return "-" if value is None else format(value, how)
