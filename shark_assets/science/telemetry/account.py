"""Mistakes and doubts among the matched detections, which are the rows of stg_detections."""

from collections.abc import Iterator

import polars as pl

from shark_assets.errors import UserError, suggestion
from shark_assets.science.faults import refuse
from shark_assets.science.telemetry.deployments import refuse_swapped
from shark_assets.tables.rows import at
from shark_assets.tables.tagging import DEGREES, METRES

_COUNTED = pl.col("fate") == "counted"
_SITE = pl.coalesce("receiver", "station")


def refuse_faults(matched: pl.DataFrame, receivers: pl.DataFrame) -> None:
    matched = matched.sort("source_file", "source_line").with_columns(site=_SITE)
    known = receivers.select(_SITE).to_series().to_list()
    refuse(
        matched.filter(fate="unknown receiver").unique("site", keep="first", maintain_order=True),
        pl.lit(True),
        "receiver",
        lambda row: (
            f'"{row["site"]}" is not in the receivers table, and the row has no position. '
            f"{suggestion(row['site'] or '', known):.200}"
        ),
    )
    counted = matched.filter(_COUNTED)
    if counted.is_empty():
        fates = matched.group_by("fate").agg(pl.sum("rows_read")).sort("fate").rows()
        causes = "; ".join(f"{fate}: {count:,}" for fate, count in fates)
        raise UserError(f"No detection counts ({causes}). Are the tags and receivers this study's?")
    refuse_swapped(counted.unique(DEGREES, keep="first", maintain_order=True))
    in_degrees, in_metres = (pl.all_horizontal(pl.col(c).is_not_null()) for c in (DEGREES, METRES))
    if not counted.filter(in_degrees & ~in_metres).is_empty():
        refuse(
            counted.filter(in_metres & ~in_degrees).head(1),
            pl.lit(True),
            "x_m",
            lambda _: "its position is in metres, but others are in degrees. Use one or the other.",
        )
    refuse(
        counted.with_columns(first=pl.col("species").drop_nulls().first().over("animal")).unique(
            ["animal", "species"], keep="first", maintain_order=True
        ),
        pl.col("species") != pl.col("first"),
        "species",
        lambda row: f'an earlier row gives the animal "{row["animal"]}" as "{row["first"]}".',
    )


def left_out(matched: pl.DataFrame) -> Iterator[str]:
    """Detections of the study's own tags that its dates exclude."""
    for fate, column in (("tag", "transmitter"), ("receiver", "receiver")):
        cause = f"outside the {fate}'s dates"
        yield from _told(matched.filter(fate=cause), column, f"are {cause}, and are left out.")


def unplaced(matched: pl.DataFrame, has_receivers: bool) -> Iterator[str]:
    counted = matched.filter(_COUNTED)
    nowhere = pl.col("latitude").is_null() & (pl.col("x_m") + pl.col("y_m")).is_null()
    advice = "have no position, and are in no area. Add the `receivers` table."
    yield from _told(counted.filter(nowhere), "receiver", advice)
    if has_receivers:
        unlisted = counted.filter(~pl.col("receiver_listed"), _SITE.is_not_null())
        cause = "are at receivers that the receivers table lacks. Their own positions are used."
        yield from _told(unlisted, "receiver", cause)


def _told(rows: pl.DataFrame, column: str, cause: str) -> Iterator[str]:
    for row in rows.sort("source_file", "source_line").head(1).iter_rows(named=True):
        name = row[column] or row["station" if column == "receiver" else "animal"]
        count = f'{rows["rows_read"].sum():,} detections, from this one of "{name}" on,'
        yield at(row, column, f"{count} {cause}")
