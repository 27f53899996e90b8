"""A stock with the priors that its fit will use: the one source of Stan's data and the report's."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import polars as pl

from shark_assets.errors import UserError
from shark_assets.science.assessment.model_settings import (
    PRIOR_SECTIONS,
    ModelSettings,
    SeriesPriors,
)
from shark_assets.science.assessment.priors import Prior
from shark_assets.science.assessment.settings import overridden
from shark_assets.science.assessment.stock import Stock
from shark_assets.tables.rows import having

# r is the prior's quantity times a + b m, for shape m.
_R_FACTORS = {"r": (1.0, 0.0), "low_density_growth": (-1.0, 1.0), "twice_fmsy": (0.0, 0.5)}


class Parameter(NamedTuple):
    name: str
    series: str | None = None
    year: int | None = None


@dataclass(frozen=True)
class Specification:
    stock: Stock
    settings: ModelSettings
    priors: Mapping[Parameter, Prior]
    """Every prior that the fit uses, and no other."""
    r_prior_on: str = "r"

    def prior(self, name: str, series: str | None = None, year: int | None = None) -> Prior:
        return self.priors[Parameter(name, series, year)]

    @property
    def later_depletion(self) -> dict[int, Prior]:
        return {key.year: prior for key, prior in self.priors.items() if key.year is not None}

    @property
    def known_sd(self) -> np.ndarray:
        """The part of each index value's log-scale error that is not estimated."""
        own = self.stock.index["se_log"].to_numpy() * self.settings.use_index_se
        return np.hypot(own, self.settings.fixed_observation_sd)

    @property
    def early_years(self) -> int:
        """How many of the first years have `process_sd_before_index`."""
        if self.settings.process_sd_before_index is None:
            return 0
        return int(self.stock.observed_year.min())

    def r_factor(self, shape: Any) -> Any:
        """r over the quantity that its prior describes."""
        constant, slope = _R_FACTORS[self.r_prior_on]
        return constant + slope * shape

    def peeled(self, year: int) -> Self:
        """The same model, as it would have been fitted at the end of a calendar year."""
        stock = self.stock.peeled(year)
        kept = {None, *stock.series}
        priors = {
            key: prior
            for key, prior in self.priors.items()
            if key.series in kept and (key.year or year) <= year
        }
        return replace(self, stock=stock, priors=priors)

    def stan_data(self) -> dict[str, Any]:
        """The data that every production model has. Years and series count from 1."""
        stock = self.stock
        single = ("K", "r", "shape", "initial_depletion", "process_sd")
        return {
            "n_years": len(stock.years),
            "n_series": len(stock.series),
            "n_observations": len(stock.index),
            "observed_year": stock.observed_year + 1,
            "observed_series": stock.observed_series + 1,
            "log_index": stock.log_index,
            "known_sd": self.known_sd,
            "recorded_catch": stock.catch,
            "catch_se_log": stock.catch_se_log,
            "r_factor": list(_R_FACTORS[self.r_prior_on]),
            **{f"{n}_prior": self.prior(n).stan() for n in single if Parameter(n) in self.priors},
            **{
                f"{name}_prior": [self.prior(name, series).stan() for series in stock.series]
                for name in SeriesPriors.model_fields
            },
        }


def specify(
    stock: Stock, settings: ModelSettings, computed: pl.DataFrame | None = None
) -> Specification:
    """`computed` has a row (parameter, median, sd_log) for each prior that is not stated."""
    stated, shape = settings.priors, settings.shape_prior()
    priors = {
        Parameter("K"): _stated_or_computed("K", stated.K, computed),
        Parameter("r"): _stated_or_computed("r", stated.r, computed),
        Parameter("shape"): shape,
        Parameter("initial_depletion"): stated.initial_depletion,
        Parameter("process_sd"): stated.process_sd,
    }
    for series in stock.series:
        own = overridden(stated, stated.by_series.get(series or "", SeriesPriors()))
        priors[Parameter("q", series)] = own.q
        priors[Parameter("observation_sd", series)] = _scaled(own.observation_sd, stock, series)
    for year, prior in sorted(stated.depletion.items()):
        if not stock.years[0] < year <= stock.years[-1]:
            raise UserError(
                f"priors.depletion names {year}, but the years after the first are "
                f"{stock.years[1]} to {stock.years[-1]}. For the first, use initial_depletion."
            )
        priors[Parameter("depletion", year=year)] = prior
    if settings.censored_before is not None:
        priors |= {Parameter("psi"): stated.psi, Parameter("catch_sd"): stated.catch_sd}
    specification = Specification(stock, settings, priors, _r_prior_on(settings, shape))
    none_estimated = np.array(
        [priors[Parameter("observation_sd", s)].fixed == 0 for s in stock.series]
    )
    if (none_estimated[stock.observed_series] & (specification.known_sd == 0)).any():
        raise UserError(
            "observation_sd is fixed at 0, and an index value has no error of its own. "
            "Give the index standard errors, or set fixed_observation_sd."
        )
    return specification


def _stated_or_computed(name: str, prior: Prior | None, computed: pl.DataFrame | None) -> Prior:
    if prior and not prior.source:
        return prior
    rows = [] if computed is None else computed.filter(parameter=name).to_dicts()
    if len(rows) != 1:
        raise UserError(
            f"No prior on {name}. State one, as in `{name}: {{median: ..., sd_log: ...}}`, "
            f"or give the `{PRIOR_SECTIONS[name]}` section this species."
        )
    if not rows[0]["sd_log"]:
        return Prior(fixed=rows[0]["median"])
    return Prior(median=rows[0]["median"], sd_log=rows[0]["sd_log"])


def _scaled(prior: Prior, stock: Stock, series: str | None) -> Prior:
    if prior.scale != "mean_se":
        return prior
    mean_se = having(stock.index, series=series)["se_log"].mean()
    if not mean_se:
        raise UserError(f"`scale: mean_se` needs standard errors for {series or 'the index'}.")
    return prior.model_copy(update={"scale": mean_se})


def _r_prior_on(settings: ModelSettings, shape: Prior) -> str:
    growth_is_finite = shape.bounds[0] > 1
    if settings.r_prior_on == "low_density_growth" and not growth_is_finite:
        raise UserError(
            "Growth at low density is finite only for a fixed shape above 1. "
            "Use `r_prior_on: twice_fmsy`."
        )
    if shape.fixed == 2:
        return "r"
    stated = settings.priors.r and not settings.priors.r.source
    from_life_history = "low_density_growth" if growth_is_finite else "twice_fmsy"
    return settings.r_prior_on or ("r" if stated else from_life_history)
