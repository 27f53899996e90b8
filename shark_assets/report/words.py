"""Numbers as people read them, alike in the report and the terminal."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import polars as pl

from shark_assets import species as names
from shark_assets.tables.rows import separated


def number(value: float | None, digits: int = 3) -> str:
    """Rounded to significant digits, with thousands separators."""
    if value is None or math.isnan(value):
        return "n/a"
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    rounded = float(f"{value:.{digits}g}")
    if abs(rounded) >= 10 ** (digits - 1) and abs(rounded) < 1e15:
        return f"{rounded:,.0f}"
    return f"{rounded:.{digits}g}"


def percent(share: float | None) -> str:
    """Never rounded to 0% or 100% unless it is."""
    if share is None or math.isnan(share):
        return "n/a"
    if 0.995 <= share < 1:
        return "over 99%"
    return f"{number(100 * share, 2 if abs(share) < 1 else 3)}%"


def interval(row: Mapping[str, Any], *, as_percent: bool = False) -> str:
    """A row of `estimates` as: 28,600 (9,140 to 80,300)."""
    show = percent if as_percent else number
    if str(row.get("quantity")).startswith("probability") and 0.999 < (row["estimate"] or 0) < 1:
        return "over 0.999"
    if row.get("lower") is None or row.get("upper") is None:
        return show(row["estimate"])
    return f"{show(row['estimate'])} ({show(row['lower'])} to {show(row['upper'])})"


def flags(warnings: Iterable[str | None]) -> list[str]:
    """The kinds of these warnings, such as "not converged", for where there is little room."""
    return sorted({re.split(r" \(|:", part)[0] for part in separated(warnings)})


def by_scenario(rows: pl.DataFrame) -> str:
    """Each species' estimate in words, under each scenario if there are several."""
    several = rows["scenario"].n_unique() > 1
    return "; ".join(
        " or ".join(
            interval(row) + (f" under {row['scenario']}" if several else "")
            for row in own.iter_rows(named=True)
        )
        + f" for {names.label(own['species'][0]) or 'the stock'}"
        for own in rows.partition_by("species")
    )
