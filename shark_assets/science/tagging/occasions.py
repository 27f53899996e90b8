"""Sessions and their occasions: one spelling for each label, their order, and their years."""

import re
from collections.abc import Iterable

import polars as pl

from shark_assets.errors import UserError
from shark_assets.science.faults import refuse

# Below this, whole numbers count occasions from 1. From here they are years or codes.
FIRST_YEAR, LAST_YEAR = 1800, 2200


def labelled(rows: pl.DataFrame) -> pl.DataFrame:
    """Spells 3, 03, 3.0 and d3 alike, and turns a minus sign into the column `died`."""
    label = pl.col("occasion").cast(pl.String).str.strip_chars()
    prefixes = rows.select(label.str.extract(r"^([^\d-]*)\d+$").unique()).to_series().to_list()
    if len(prefixes) == 1 and prefixes[0]:
        label = label.str.strip_prefix(prefixes[0])
    return rows.with_columns(
        occasion=pl.coalesce(label.str.extract(r"^-?0*(\d+)(?:\.0*)?$"), label),
        died=label.str.contains(r"^-\d+(?:\.0*)?$"),
    )


def in_order(labels: Iterable[str]) -> list[str]:
    """Distinct labels, with the numbers inside them in numeric order."""

    def parts(label: str) -> list[str | int]:
        return [int(p) if i % 2 else p for i, p in enumerate(re.split(r"(\d+)", label))]

    return sorted(set(labels), key=lambda label: (parts(label), label))


def implied(labels: Iterable[str]) -> list[str]:
    """The occasions that captures imply: numbered ones include those on which none was made."""
    seen = in_order(labels)
    if seen and all(label.isdecimal() and int(label) < FIRST_YEAR for label in seen):
        return [str(n) for n in range(int(seen[0]), int(seen[-1]) + 1)]
    return seen


def year_in(label: str | None) -> int | None:
    """The year that a label is, or that it opens with, as an ISO date does."""
    match = re.match(r"(\d{4})(?:\D|$)", label or "")
    return int(match[1]) if match and FIRST_YEAR <= int(match[1]) <= LAST_YEAR else None


def sessions(captures: pl.DataFrame, *others: pl.DataFrame) -> list[tuple[str | None, pl.Expr]]:
    """The sessions in order, each with a filter for its rows. A row with none is in them all."""
    session = pl.col("session")
    if captures["session"].is_null().all():
        if any(rows["session"].drop_nulls().n_unique() > 1 for rows in others):
            raise UserError("Other tables have several sessions, so the captures need them too.")
        return [(None, session.is_null() | session.is_not_null())]
    refuse(captures, session.is_null(), "session", lambda _: "is blank.")
    return [(name, session.is_null() | (session == name)) for name in in_order(captures["session"])]


def of_session(
    session: str | None, caught: pl.DataFrame, calendar: pl.DataFrame, used: Iterable[str] = ()
) -> pl.DataFrame:
    """Rows of occasion, effort, date, year and session, in order.

    They are those of `calendar`, or else those in `used`, or else those that the captures imply.
    """
    labels, source = in_order(used), "the usage"
    if calendar.height:
        repeated = ~pl.col("occasion").is_first_distinct()
        refuse(calendar, repeated, "occasion", lambda row: f"{row['occasion']} is listed twice.")
        blank = pl.col("effort").is_null()
        refuse(calendar, blank & ~blank.all(), "effort", lambda _: "is blank, but others are not.")
        labels, source = calendar["occasion"].to_list(), 'the table "occasions"'
        if all(label.isdecimal() for label in labels):
            labels = in_order(labels)
    labels = labels or implied(caught["occasion"])
    refuse(
        caught,
        ~pl.col("occasion").is_in(labels),
        "occasion",
        lambda row: f'"{row["occasion"]}" is not an occasion in {source}.',
    )
    years = pl.Series([year_in(label) or year_in(session) for label in labels], dtype=pl.Int64)
    known = calendar.select("occasion", "effort", "date", "year")
    return (
        pl.DataFrame({"occasion": labels})
        .join(known, on="occasion", how="left", maintain_order="left")
        .with_columns(
            date=pl.coalesce("date", pl.col("occasion").str.to_date("%Y-%m-%d", strict=False)),
            year=pl.coalesce("year", pl.col("date").dt.year(), years),
            session=pl.lit(session, pl.String),
        )
    )


def refuse_after_death(captures: pl.DataFrame, individual: str) -> None:
    """The captures have a column `k` that counts the occasions."""
    refuse(
        captures,
        pl.col("k") > pl.col("k").filter("died").min().over(individual),
        "occasion",
        lambda row: f'animal "{row["animal"]}" is caught after the occasion of its death.',
    )
