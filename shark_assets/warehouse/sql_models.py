"""Reads the models in dbt_like_sql/, parses what they depend on, and runs them in DuckDB."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import polars as pl
import sqlglot
from sqlglot import exp
from sqlglot.lineage import lineage

from shark_assets import resources
from shark_assets.warehouse.records import ColumnLink

_REF = re.compile(r"\{\{\s*ref\(\s*['\"](\w+)['\"]\s*\)\s*\}\}")


@dataclass(frozen=True)
class Model:
    name: str
    staging: bool
    sql: str
    description: str
    reads: tuple[str, ...]
    comments: Mapping[str, str]
    """Each output column and the comment that follows it, which may be empty."""


@cache
def _files() -> dict[str, Path]:
    return {path.stem: path for path in resources.SQL.glob("*/*.sql")}


def exists(name: str) -> bool:
    return name in _files()


@cache
def load(name: str) -> Model:
    path = _files()[name]
    return parse(name, path.read_text(encoding="utf-8"), staging=path.parent.name == "staging")


def parse(name: str, text: str, *, staging: bool) -> Model:
    sql = _REF.sub(r'"\1"', text)
    query = sqlglot.parse_one(sql, dialect="duckdb")
    if not isinstance(query, exp.Query):
        raise ValueError(f"{name}.sql is not one SELECT")
    ctes = {cte.alias for cte in query.find_all(exp.CTE)}
    reads = {table.name for table in query.find_all(exp.Table)} - ctes - {""}
    opening = itertools.takewhile(lambda line: line.startswith("--"), sql.splitlines())
    comments = {
        column.alias_or_name: " ".join(
            comment.strip() for node in column.walk() for comment in node.comments or ()
        )
        for column in query.selects
    }
    description = " ".join(line.lstrip("- ") for line in opening).strip()
    return Model(name, staging, sql, description, tuple(sorted(reads)), comments)


def run(
    sql: str, tables: Mapping[str, Sequence[Path]], parameters: Mapping[str, Any]
) -> tuple[pl.DataFrame, list[ColumnLink]]:
    """A model's rows from Parquet files, and the columns that each of its own comes from."""
    import duckdb

    # With more threads, sums of floats depend on the order in which the threads finish.
    with duckdb.connect(config={"threads": 1, "autoinstall_known_extensions": False}) as db:
        db.execute("set enable_progress_bar = false")
        read = []
        for name, paths in tables.items():
            relation = db.sql(f"from {parquet(paths)}")
            relation.create_view(name)
            read.append((name, tuple(relation.columns)))
        rows = db.sql(sql, params=dict(parameters)).pl()
    return _ordinary_types(rows), [*_column_links(sql, tuple(read), tuple(rows.columns))]


def literal(text: str) -> str:
    return "'" + text.replace("'", "''").replace("\0", "") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def parquet(paths: Sequence[Path]) -> str:
    """SQL that reads exactly these files, whatever characters their folders' names have."""
    exact = (re.sub(r"[\[*?]", r"[\g<0>]", str(path)) for path in paths)
    listed = ", ".join(map(literal, exact))
    return f"read_parquet([{listed}], union_by_name = true, hive_partitioning = false)"


def _ordinary_types(rows: pl.DataFrame) -> pl.DataFrame:
    def ordinary(dtype: pl.DataType) -> pl.DataType:
        if isinstance(dtype, pl.Decimal):
            return pl.Float64() if dtype.scale else pl.Int64()
        return pl.Int64() if dtype.is_integer() else dtype

    return rows.cast({name: ordinary(dtype) for name, dtype in rows.schema.items()})


@cache
def _column_links(
    sql: str, read: tuple[tuple[str, tuple[str, ...]], ...], columns: tuple[str, ...]
) -> list[ColumnLink]:
    schema: dict[str, object] = {name: dict.fromkeys(own, "unknown") for name, own in read}
    roots = lineage(None, sql, schema, dialect="duckdb", trim_selects=False)
    links = {
        (column, node.source.name, exp.to_column(node.name).name)
        for column in columns
        for node in roots[column.lower()].walk()
        if isinstance(node.source, exp.Table) and node.source.name in schema
    }
    return [ColumnLink(column=c, parent_table=t, parent_column=p) for c, t, p in sorted(links)]
