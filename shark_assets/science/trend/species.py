"""One species' trend: a fit for each region, their weighted mean, and what could not be done."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl

from shark_assets.errors import UserError
from shark_assets.science import red_list
from shark_assets.science.trend import agreement, posterior, series
from shark_assets.science.trend.generation import Generation
from shark_assets.science.trend.posterior import Posterior
from shark_assets.science.trend.settings import Region, SpeciesTrend

Streams = Callable[..., np.random.Generator]
"""Gives a stream of random numbers for any labels."""

PEEL_DRAWS = 1000

_NO_REGION = "no stated region"


@dataclass(frozen=True)
class LeftOut:
    cause: str
    stratum: str | None = None
    series: str | None = None


@dataclass(frozen=True)
class Regional:
    """The fit to one region, or to a species that has none."""

    name: str | None
    weight: float
    """Its share of the weights."""
    posterior: Posterior
    base_year: int

    @cached_property
    def drifts(self) -> dict[int, agreement.Drift]:
        return agreement.drifts(self.posterior.population)


@dataclass
class Trend:
    settings: SpeciesTrend
    generation: Generation | None
    rng: Streams
    regions: list[Regional] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)

    @property
    def is_divided(self) -> bool:
        return any(region.name for region in self.regions)

    @property
    def assumes_weights(self) -> bool:
        return self.is_divided and not self.settings.regions

    @cached_property
    def windows(self) -> np.ndarray:
        assert self.generation
        return red_list.whole_windows(self.generation.years)

    def decline(self, fitted: Posterior) -> np.ndarray:
        paths = fitted.log_abundance
        return red_list.smoothed_decline(
            paths, self.windows[: paths.shape[1]], fitted.population.since
        )

    def mean(self, draws: list[np.ndarray]) -> np.ndarray:
        """Of something that each region has."""
        return np.average(draws, axis=0, weights=[region.weight for region in self.regions])

    def peels(self, region: Regional) -> Iterator[np.ndarray]:
        """The decline as it would have been found a year earlier, two years earlier, and so on."""
        whole = region.posterior.population
        for peel in range(1, self.settings.peels + 1):
            year = int(whole.years[-1]) - peel
            try:
                then = series.population([s.until(year) for s in whole.series], year, self.settings)
            except UserError:
                return
            yield self.decline(posterior.fit(then, self.rng(region.name, peel), PEEL_DRAWS))


def fit(
    index: pl.DataFrame, settings: SpeciesTrend, generation: Generation | None, rng: Streams
) -> Trend:
    """From one species' rows of `trend_indices`. With nothing to fit, it has no regions."""
    trend = Trend(settings, generation, rng)
    for name, weight, rows in _regions(index, trend):
        try:
            trend.regions.append(_regional(name, weight, rows, trend))
        except UserError as error:
            trend.left_out.append(LeftOut(str(error), name))
    return trend


def _regions(index: pl.DataFrame, trend: Trend) -> Iterator[tuple[str | None, float, pl.DataFrame]]:
    """Each one's name, weight and rows. Series of different regions are never pooled."""
    stated = trend.settings.regions
    given = pl.col("region").fill_null(_NO_REGION)
    listed = index.drop_nulls("value").select(given.unique().sort())["region"].to_list()
    if not stated and len(listed) < 2:
        yield None, 1.0, index
        return
    regions = stated or dict.fromkeys(listed, Region(weight=1))
    places = {name: name for name in regions if name not in listed and not regions[name].series}
    places |= {own: name for name, region in regions.items() for own in region.series or ()}
    whole = [name for name, region in regions.items() if not region.series]
    by_name = pl.col("series").replace_strict(places, default=None, return_dtype=pl.String)
    place = pl.coalesce(by_name, pl.when(given.is_in(whole)).then(given))
    for name in index.drop_nulls("value").filter(place.is_null())["series"].unique().sort():
        cause = f"The series {series.label(name)} is in none of the `regions`."
        trend.left_out.append(LeftOut(cause, series=name))
    total = sum(region.weight for region in regions.values())
    for name, region in regions.items():
        if (rows := index.filter(place == name))["value"].count():
            yield name, region.weight / total, rows
        else:
            trend.left_out.append(LeftOut("The region has no index value.", name))


def _regional(name: str | None, weight: float, rows: pl.DataFrame, trend: Trend) -> Regional:
    settings = trend.settings
    every = series.read(rows, settings)
    last_year = settings.last_year or int(rows["year"].to_numpy().max())
    population = series.population(every, last_year, settings)
    for own, cause in series.uninformative(every, settings.model):
        trend.left_out.append(LeftOut(f"The series {own.label} {cause}.", name, own.name))
    first = int(population.years[0])
    span = f"{first} to {population.last_observed}"
    if settings.change_year != population.change_year:
        cause = f"No change of rate: {settings.change_year} needs values before and after it"
        trend.left_out.append(LeftOut(f"{cause}, and they span {span}.", name))
    base = settings.base_year or first
    if not first <= base <= last_year:
        cause = f"The base year {base} is outside {span}, so abundance is relative to {first}."
        trend.left_out.append(LeftOut(cause, name))
        base = first
    return Regional(name, weight, posterior.fit(population, trend.rng(name)), base)
