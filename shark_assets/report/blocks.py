"""What a report section is made of. All text is plain: the page escapes it.

Rows keep their `provenance` and `warning` columns, and the page prints them beside the block.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import polars as pl

from shark_assets.tables.schema import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results(Protocol):
    def __getitem__(self, table: Table | str) -> pl.DataFrame:
        """The rows of a table, or of a SQL model by name. Empty if no step wrote any."""

    def where(self, table: Table | str, kept: pl.Expr) -> pl.DataFrame:
        """Some of those rows, for a table that is too large to read whole."""


@dataclass(frozen=True)
class Finding:
    """A sentence or two for the answer at the top of the report, and the rows it rests on."""

    text: str
    rows: pl.DataFrame


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Listing:
    """A table. Numbers are rounded, species named and headers spaced by the page."""

    title: str
    rows: pl.DataFrame
    caption: str = ""
    folded: bool = False
    """Closed until the reader opens it."""


@dataclass(frozen=True)
class Chart:
    """A figure, saved as `figures/<name>.png` and `.pdf`."""

    name: str
    title: str
    caption: str
    figure: "Figure"
    data: Mapping[str, pl.DataFrame]
    """The rows that are plotted, by the name of their table in the warehouse."""


Block = Text | Listing | Chart


@dataclass(frozen=True)
class Section:
    title: str
    findings: Sequence[Finding] = ()
    blocks: Sequence[Block] = ()


def shown(estimates: pl.DataFrame) -> pl.DataFrame:
    """Rows of `estimates`, with the columns that a reader needs."""
    labels = [c for c in ("species", "scenario", "stratum", "year") if estimates[c].count()]
    values = ("estimate", "lower", "upper", "unit", "provenance", "warning")
    return estimates.select("quantity", *labels, *values)
