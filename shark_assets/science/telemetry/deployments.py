"""Receiver and tag tables as periods that do not overlap, so that a detection matches one row."""

from datetime import datetime

import polars as pl

from shark_assets.science.faults import refuse
from shark_assets.science.tagging import geography
from shark_assets.tables.schema import Table
from shark_assets.tables.tagging import DEGREES
from shark_assets.tables.telemetry import RECEIVER_DEPLOYMENTS, TAG_DEPLOYMENTS

MODEL_PREFIX = r"^(VR\d\w*|HR\d\w*|NEXTRAK([- ]R\d)?)[- ]"
"""VUE writes a receiver's model before its serial number; a table of receivers often does not."""

_EARLIEST, _LATEST = datetime(1900, 1, 1), datetime(2200, 1, 1)


def of_receivers(receivers: pl.DataFrame) -> pl.DataFrame:
    refuse_swapped(receivers)
    serial = pl.col("receiver").str.to_uppercase().str.replace(MODEL_PREFIX, "")
    station = "STATION " + pl.col("station").str.to_uppercase()
    dates = ("deployed_at", "recovered_at")
    rows = _ordered(receivers, pl.coalesce(serial, station), RECEIVER_DEPLOYMENTS, *dates)
    _refuse_overlaps(rows, "receiver", *dates)
    # Detections may name the station alone, and a station may have two receivers at once.
    both = pl.concat(
        [
            rows.drop_nulls("receiver"),
            _ordered(receivers.drop_nulls("station"), station, RECEIVER_DEPLOYMENTS, *dates),
        ]
    )
    return _closed(both, RECEIVER_DEPLOYMENTS, "recovered_at")


def of_tags(tags: pl.DataFrame) -> pl.DataFrame:
    animal = pl.coalesce("animal", "transmitter")
    for column in ("sex", "species"):
        stated = pl.col(column).replace("unknown", None)
        refuse(
            tags.with_columns(first=stated.drop_nulls().first().over(animal)),
            stated != pl.col("first"),
            column,
            lambda row: f'an earlier row gives this animal as "{row["first"]}".',
        )
    code = pl.coalesce("transmitter", "animal").str.to_uppercase()
    rows = _ordered(tags, code, TAG_DEPLOYMENTS, "released_at", "ended_at")
    _refuse_overlaps(rows, "transmitter", "released_at", "ended_at")
    return _closed(rows, TAG_DEPLOYMENTS, "ended_at")


def refuse_swapped(rows: pl.DataFrame) -> None:
    """Among rows of which most are right."""
    placed = rows.drop_nulls(DEGREES)
    if placed.height:
        degrees = placed.select(DEGREES).to_numpy()
        refuse(
            placed,
            geography.swapped(degrees, degrees),
            "latitude",
            lambda row: (
                f"latitude {row['latitude']:g} and longitude {row['longitude']:g} are far from "
                "the other positions, and would be among them if exchanged. Are they swapped?"
            ),
        )


def _ordered(rows: pl.DataFrame, code: pl.Expr, table: Table, start: str, end: str) -> pl.DataFrame:
    """Each code's rows in order of time, without exact repeats."""
    kept = [column for column in table.schema if column in rows.columns]
    return (
        rows.unique([*kept, start, end], keep="first", maintain_order=True)
        .with_columns(code=code, starts_at=pl.col(start).fill_null(_EARLIEST))
        .sort("code", "starts_at", maintain_order=True)
        .with_columns(
            next_start=pl.col("starts_at").shift(-1).over("code"),
            next_line=pl.col("source_line").shift(-1).over("code"),
        )
    )


def _refuse_overlaps(rows: pl.DataFrame, name: str, start: str, end: str) -> None:
    refuse(
        rows,
        (pl.col("next_start") == pl.col("starts_at"))
        | (pl.col("next_start").dt.date() < pl.col(end).dt.date()),
        name,
        lambda row: (
            f'"{row[name] or row["code"]}" is also on line {row["next_line"]}, and the two periods '
            f"overlap. Give each its {start} and {end}."
        ),
    )


def _closed(rows: pl.DataFrame, table: Table, end: str) -> pl.DataFrame:
    """A period includes its last day or second, but stops when the next one starts."""
    date_only = pl.col(end) == pl.col(end).dt.truncate("1d")
    stop = pl.col(end) + pl.duration(seconds=pl.when(date_only).then(86_400).otherwise(1))
    ends_at = pl.min_horizontal(stop.cum_max().over("code"), "next_start").fill_null(_LATEST)
    return rows.with_columns(ends_at=ends_at).select(*table.schema, "provenance")
