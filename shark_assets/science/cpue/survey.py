"""The sets of a longline survey that can be used, and the conditions to predict at."""

from dataclasses import dataclass

import polars as pl

from shark_assets.errors import UserError, suggestion
from shark_assets.science.cpue import design
from shark_assets.science.cpue.settings import CpueSettings
from shark_assets.tables.rows import having


@dataclass(frozen=True)
class Survey:
    """A survey's rows, with the settings' names resolved against them."""

    rows: pl.DataFrame
    models: list[design.Model]
    categories: list[str]
    species: list[str | None]
    conditions: dict[str, dict[str, object]]
    """For each name, a value of every covariate but the year."""

    @classmethod
    def of(cls, rows: pl.DataFrame, settings: CpueSettings) -> "Survey":
        models = design.candidates(rows, settings)
        covariates = design.covariates_of(models)
        stated = [_covariate(name, rows, covariates, "categories") for name in settings.categories]
        categories = [c for c in covariates if c in stated or not rows.schema[c].is_numeric()]
        present = rows["species"].unique().sort().to_list()
        for name in settings.species or ():
            if name not in present:
                advice = suggestion(name, filter(None, present))
                raise UserError(f'`cpue.species`: longline_sets has no "{name}". {advice}')
        usable = _usable(_each_set(rows), covariates)
        if usable.is_empty():
            needs = ", ".join(dict.fromkeys(["hooks", *covariates]))
            raise UserError(f"No set in longline_sets has all of: {needs}.")
        typical = {
            c: usable[c].mode().min() if c in categories else usable[c].mean()
            for c in covariates
            if c != "year"
        }
        conditions: dict[str, dict[str, object]] = {}
        for name, values in settings.conditions.items():
            conditions[name] = dict(typical)
            for key, value in values.items():
                column = _covariate(key, rows, covariates, f"conditions.{name}")
                where = f"`cpue.conditions.{name}.{key}`"
                conditions[name][column] = _value(usable[column], value, categories, where)
        species = [name for name in present if not settings.species or name in settings.species]
        return cls(rows, models, categories, species, conditions)

    def sets_of(self, species: str | None) -> tuple[pl.DataFrame, int]:
        """The usable sets with this species' counts, and how many others were left out."""
        covariates = design.covariates_of(self.models)
        own = having(self.rows, species=species)
        unlisted = (
            self.rows.drop_nulls("set_id")
            .unique(["year", "set_id"], keep="first", maintain_order=True)
            .join(own, on=["year", "set_id"], how="anti", maintain_order="left")
            .with_columns(count=pl.lit(0, dtype=own.schema["count"]))
        )
        sets = pl.concat([own, unlisted])
        usable = _usable(sets, [*covariates, "count"])
        return usable, len(sets) - len(usable)


def _usable(sets: pl.DataFrame, needed: list[str]) -> pl.DataFrame:
    return sets.filter(pl.col("hooks") > 0).drop_nulls(["hooks", *needed])


def _each_set(rows: pl.DataFrame) -> pl.DataFrame:
    """A named set once, however many species it lists, so that rich sets do not tilt a mean."""
    first = pl.struct("year", "set_id").is_first_distinct()
    return rows.filter(pl.col("set_id").is_null() | first)


def _covariate(name: str, rows: pl.DataFrame, covariates: list[str], setting: str) -> str:
    column = design.column_named(name, rows)
    if column not in covariates:
        raise UserError(f'`cpue.{setting}` names "{name}", which is in no candidate model.')
    return column


def _value(seen: pl.Series, value: float | str, categories: list[str], where: str) -> object:
    if seen.name == "year":
        raise UserError(f"{where}: every year is predicted, so leave the year out.")
    if seen.name not in categories:
        if isinstance(value, str):
            raise UserError(f'{where}: "{value}" is not a number.')
        return value
    levels = {_text(level): level for level in seen.unique()}
    if _text(value) not in levels:
        raise UserError(f'{where}: no set has "{_text(value)}". {suggestion(_text(value), levels)}')
    return levels[_text(value)]


def _text(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)
