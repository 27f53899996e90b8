"""A table's Great Expectations suite, made from its declaration, and the rows that fail it."""

import logging
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import polars as pl

from shark_assets.errors import cell_problem
from shark_assets.ingest.reader import Reading
from shark_assets.tables.schema import PROVENANCE, SOURCE_FILE, SOURCE_LINE, Column, SourceTable

BATCH_ROWS = 250_000
MAX_ROWS_SHOWN = 10


@dataclass(frozen=True)
class Expectation:
    kind: str
    options: dict[str, Any]
    subject: pl.Expr
    """The values that it is about."""
    column: str
    """The column that a failure is reported in."""
    cause: str


def expectations(table: SourceTable) -> Iterator[Expectation]:
    for column in {column.name: column for column in (*table.columns, PROVENANCE)}.values():
        yield from _of_column(column)
    only_false = {"value_set": [False]}
    for options in table.one_of:
        filled = (pl.all_horizontal(pl.col(option).is_not_null()) for option in options)
        either = ", or ".join(" and ".join(option) for option in options)
        cause = f"leaves the row incomplete: give {either}"
        yield Expectation("ToBeInSet", only_false, ~pl.any_horizontal(filled), options[0][0], cause)
    for rule in table.rules:
        broken = rule.broken.fill_null(False)
        yield Expectation("ToBeInSet", only_false, broken, rule.column, rule.cause.rstrip("."))
    if table.key:
        yield Expectation("ToBeUnique", {}, pl.struct(table.key).rank("dense"), table.key[0], "")


def _of_column(column: Column) -> Iterator[Expectation]:
    def expect(kind: str, cause: str, **options: Any) -> Expectation:
        return Expectation(kind, options, pl.col(column.name), column.name, cause)

    if not (column.optional or column.blanks):
        yield expect("ToNotBeNull", "is not allowed: the row needs a value here")
    if column.minimum is not None:
        cause = "is negative" if column.minimum == 0 else f"is less than {column.minimum:g}"
        yield expect("ToBeBetween", cause, min_value=column.minimum)
    if column.above is not None:
        cause = f"is not greater than {column.above:g}"
        yield expect("ToBeBetween", cause, min_value=column.above, strict_min=True)
    if column.maximum is not None:
        yield expect(
            "ToBeBetween", f"is more than {column.maximum:,.10g}", max_value=column.maximum
        )
    if column.choices:
        cause = f"is none of {', '.join(column.choices)}"
        yield expect("ToBeInSet", cause, value_set=list(column.choices))


def validate(table: SourceTable, reading: Reading) -> tuple[list[str], int]:
    """A message for each failing row, up to a limit, and the number of expectations."""
    gx, definition = engine()
    wanted = list(expectations(table))
    suite = gx.ExpectationSuite(
        name=table.name,
        expectations=[
            getattr(gx.expectations, f"ExpectColumnValues{e.kind}")(column=f"c{i}", **e.options)
            for i, e in enumerate(wanted)
        ],
    )
    subjects = [expectation.subject.alias(f"c{i}") for i, expectation in enumerate(wanted)]
    report = {"result_format": "SUMMARY", "partial_unexpected_count": MAX_ROWS_SHOWN}
    problems, unshown = set(), 0
    for rows in _batches(table, reading.rows):
        batch = definition.get_batch({"dataframe": rows.select(subjects).to_pandas()})
        for outcome in batch.validate(suite, result_format=report).results:
            if outcome.success:
                continue
            # Great Expectations reports an exception in its engine as a failed expectation.
            if "unexpected_count" not in outcome.result:
                raise RuntimeError(f"an expectation could not be run: {outcome.exception_info}")
            expectation = wanted[int(outcome.expectation_config.kwargs["column"][1:])]
            failing = outcome.result["partial_unexpected_index_list"]
            problems |= {_problem(expectation, rows, i, table, reading) for i in failing}
            unshown += outcome.result["unexpected_count"] - len(failing)
    messages = [message for _, _, message in sorted(problems)]
    return messages + ([f"And {unshown:,} more rows."] if unshown else []), len(wanted)


@cache
def engine() -> tuple[Any, Any]:
    """The import takes seconds, so it waits until a table has to be checked."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    logging.getLogger("great_expectations").setLevel(logging.CRITICAL)
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("sources").add_dataframe_asset("table")
    return gx, asset.add_batch_definition_whole_dataframe("rows")


def _batches(table: SourceTable, rows: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Rows with the same key fall in the same batch."""
    count = -(-rows.height // BATCH_ROWS)
    if count == 1 or not table.key:
        yield from rows.iter_slices(BATCH_ROWS)
        return
    bucket = rows.select(table.key).hash_rows() % count
    yield from (rows.filter(bucket == number) for number in bucket.unique())


def _problem(
    expectation: Expectation, rows: pl.DataFrame, index: int, table: SourceTable, reading: Reading
) -> tuple[str, int, str]:
    row = rows.row(index, named=True)
    if expectation.kind != "ToBeUnique":
        file, line, header = reading.place(table, row, expectation.column)
        cause = f"{_shown(row[expectation.column])} {expectation.cause}."
        return file, line, cell_problem(file, line, header, cause)
    # Both rows of a pair fail, and both give this one message.
    same = rows.with_row_index("\0").filter(pl.col(k).eq_missing(row[k]) for k in table.key)
    first = same.row(0, named=True)
    later = same.row(1, named=True) if first["\0"] == index else row
    file, line = later[SOURCE_FILE.name], later[SOURCE_LINE.name]
    key = ", ".join(f"{name} {_shown(row[name])}" for name in table.key if row[name] is not None)
    elsewhere = "" if first[SOURCE_FILE.name] == file else f" of {first[SOURCE_FILE.name]}"
    return (
        file,
        line,
        f"{file}, line {line}: {key or 'a row with no key'} is also on line "
        f"{first[SOURCE_LINE.name]}{elsewhere}. "
        "Duplicate rows are never added up: merge them or remove one.",
    )


def _shown(value: object) -> str:
    if value is None:
        return "a blank"
    return f'"{value:.12g}"' if isinstance(value, float) else f'"{value!s:.60}"'
