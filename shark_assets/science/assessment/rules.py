"""Rules that hold across one stock's catch and index, each failure naming its file and line."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import polars as pl

from shark_assets import species as names
from shark_assets.science.assessment.model_settings import ModelSettings
from shark_assets.science.assessment.stock import selected
from shark_assets.tables.rows import at


def absences(species: str | None, catch: pl.DataFrame, index: pl.DataFrame) -> Iterator[str]:
    who = f'"{species}"' if species else "the stock with no species name"
    advice = "Check the name, or list the species to assess in `assessment.only_species`."
    index = index.drop_nulls("value")
    for lacking, what, other in ((catch, "catch", index), (index, "index value", catch)):
        if lacking.is_empty():
            row = other.row(0, named=True) if len(other) else {}
            yield _at(row, "species", f"{who} has no {what}. {advice}")


def gaps(catch: pl.DataFrame, index: pl.DataFrame, settings: ModelSettings) -> Iterator[str]:
    catch, _ = selected(catch, index, settings)
    rows = catch.unique("year", keep="first", maintain_order=True).sort("year").to_dicts()
    for before, row in pairwise(rows):
        first, last = before["year"] + 1, row["year"] - 1
        if first <= last:
            missing = f"{first}" if first == last else f"{first} to {last}"
            yield _at(
                row,
                "year",
                f"{row['year']} follows a gap: there is no catch for {missing}. Give every year "
                "a catch, 0 if there was none.",
            )


def strays(catch: pl.DataFrame, index: pl.DataFrame, settings: ModelSettings) -> Iterator[str]:
    """Index values, and chosen years, that the catches do not cover."""
    if catch.is_empty():
        return
    first, last = catch["year"].sort()[[0, -1]]
    span = f"the catch series, {first} to {last}"
    for key in ("first_year", "last_year"):
        if (year := getattr(settings, key)) and not first <= year <= last:
            yield f"study.yaml, `assessment.{key}`: {year} is outside {span}."
    _, index = selected(catch, index.drop_nulls("value"), settings)
    for row in index.filter(~pl.col("year").is_between(first, last)).iter_rows(named=True):
        setting = f"first_year: {first}" if row["year"] < first else f"last_year: {last}"
        advice = f"Add the catches, or leave the value out with `{setting}` in `assessment`."
        yield _at(row, "year", f"{row['year']} is outside {span}. {advice}")


def _at(row: Mapping[str, Any], column: str, cause: str) -> str:
    """Rows that another analysis computed have no line."""
    if "source_line" in row:
        return at(row, column, cause)
    return f"{names.label(row.get('species')) or 'study.yaml, `assessment`'}: {cause}"
