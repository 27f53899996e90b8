"""Loads what a step reads from the store."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from shark_assets.pipeline import stamps, versions
from shark_assets.pipeline.step import Everything, Input, Step
from shark_assets.tables.rows import stamps_in
from shark_assets.tables.schema import PROVENANCE, STAMPS, WARNING, Table
from shark_assets.warehouse.records import StepRecord
from shark_assets.warehouse.store import Store


@dataclass(frozen=True)
class Results:
    """The stored results of some steps."""

    records: Sequence[StepRecord]
    store: Store

    def __getitem__(self, table: Table | str) -> pl.DataFrame:
        return self.where(table, pl.lit(True))

    def where(self, table: Table | str, kept: pl.Expr) -> pl.DataFrame:
        """Some rows of a table. Each step's are filtered in turn, so the whole is never held."""
        name = table if isinstance(table, str) else table.name
        stored = [record.tables[name] for record in self.records if name in record.tables]
        if stored:
            parts = [self.store.frame(part.object).filter(kept) for part in stored]
            return pl.concat(parts, how="diagonal_relaxed")
        schema = {} if isinstance(table, str) else table.schema
        return pl.DataFrame(schema=schema | {stamp.name: pl.String() for stamp in STAMPS})

    def file(self, record: StepRecord, name: str) -> bytes:
        return self.store.path(record.files[name]).read_bytes()


@dataclass
class Arguments:
    values: dict[str, Any] = field(default_factory=dict)
    digests: dict[str, object] = field(default_factory=dict)
    inherited: stamps.Inherited = field(default_factory=stamps.Inherited)


def load(step: Step, parents: Mapping[str, StepRecord], store: Store) -> Arguments:
    loaded = Arguments()
    for name, given in step.inputs.items():
        records = [parents[parent.key] for parent in given.steps]
        if isinstance(given, Everything):
            loaded.values[name] = Results(records, store)
            loaded.digests[name] = [record.data_version for record in records]
            loaded.inherited.provenance.update(record.provenance for record in records)
        elif step.task.in_sql:
            stored = [record.tables[given.table.name] for record in records]
            loaded.values[name] = [store.path(table.object) for table in stored]
            loaded.digests[name] = [table.digest for table in stored]
            for table in stored:
                loaded.inherited.add(table.provenance, table.warnings)
        else:
            rows = Results(records, store).where(given.table, _chosen(given))
            loaded.values[name] = rows
            loaded.digests[name] = versions.frame_digest(rows)
            loaded.inherited.add(stamps_in(rows, PROVENANCE), stamps_in(rows, WARNING))
    return loaded


def _chosen(given: Input) -> pl.Expr:
    kept = pl.lit(True)
    for column, wanted in given.filters.items():
        options = wanted if isinstance(wanted, list | tuple) else [wanted]
        kept &= pl.any_horizontal(False, *map(pl.col(column).eq_missing, options))
    return kept
