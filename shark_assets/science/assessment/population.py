"""A stock's history and productivity as draws, and the reference points that follow from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from shark_assets.science.assessment import production
from shark_assets.science.summaries import Quantity, by_year

SCALARS = ("K", "r", "shape", "process_sd")
EXTRAS = ("psi", "under_reporting_factor", "catch_sd", "ratio")
_NEXT = "next_depletion"
STORED = (*SCALARS, *EXTRAS, "depletion", "true_catch", _NEXT)
"""The quantities of `draws` from which a population is rebuilt."""

_CURVE_POINTS = 51


@dataclass(frozen=True)
class Population:
    """Arrays are shaped (chain, draw), then by year. F is the harvest rate: catch / abundance."""

    years: np.ndarray
    K: np.ndarray
    r: np.ndarray
    shape: np.ndarray
    process_sd: np.ndarray
    depletion: np.ndarray
    catch: np.ndarray
    extras: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Those of `EXTRAS` that the model has."""
    next_depletion: np.ndarray | None = None
    """At the start of the year after the catches, if that has an index value."""

    @classmethod
    def from_draws(cls, draws: pl.DataFrame) -> Self:
        """From one fit's rows of the `draws` table."""
        present = set(draws["quantity"].unique())
        return cls(
            draws.filter(quantity="depletion")["year"].unique().sort().to_numpy(),
            **{name: stored(draws, name)[..., 0] for name in SCALARS},
            depletion=stored(draws, "depletion"),
            catch=stored(draws, "true_catch"),
            extras={name: stored(draws, name)[..., 0] for name in EXTRAS if name in present},
            next_depletion=stored(draws, _NEXT)[..., 0] if _NEXT in present else None,
        )

    @cached_property
    def bmsy_over_k(self) -> np.ndarray:
        return production.bmsy_over_k(self.shape)

    @cached_property
    def fmsy(self) -> np.ndarray:
        return self.r / self.shape

    @cached_property
    def reference_points(self) -> dict[str, np.ndarray]:
        bmsy = self.K * self.bmsy_over_k
        return {"MSY": self.fmsy * bmsy, "Bmsy": bmsy, "Fmsy": self.fmsy}

    @cached_property
    def yearly(self) -> dict[str, np.ndarray]:
        abundance = self.K[..., None] * self.depletion
        harvest_rate = self.catch / abundance
        return {
            "abundance": abundance,
            "depletion": self.depletion,
            "harvest_rate": harvest_rate,
            "B_over_Bmsy": self.depletion / self.bmsy_over_k[..., None],
            "F_over_Fmsy": harvest_rate / self.fmsy[..., None],
        }

    @property
    def process_deviations(self) -> np.ndarray:
        """For each year after the first: log of its state over what the year before predicts."""
        before = self.depletion[..., :-1]
        grown = before + production.surplus(before, self.r[..., None], self.shape[..., None])
        return np.log(self.depletion[..., 1:] / (grown - self.catch[..., :-1] / self.K[..., None]))

    def quantities(self, unit: str | None) -> list[Quantity]:
        """All that is reported. `unit` is the catch's."""
        units = {"K": unit, "Bmsy": unit, "abundance": unit, "MSY": unit and f"{unit} a year"}
        units |= dict.fromkeys(("r", "Fmsy", "harvest_rate"), "per year")
        scalars = {name: getattr(self, name) for name in SCALARS} | self.reference_points
        scalars |= self.extras
        if self.next_depletion is not None:
            scalars[_NEXT] = self.next_depletion
        return [
            *(Quantity(name, values, units.get(name)) for name, values in scalars.items()),
            *(
                quantity
                for name, values in self.yearly.items()
                for quantity in by_year(name, values, self.years, units.get(name))
            ),
            *by_year("process_deviation", self.process_deviations, self.years[1:], None),
        ]

    def drawn(self, quantities: list[Quantity]) -> list[Quantity]:
        """What is kept as draws: all that rebuilds the population, and the last year's status."""
        kept = [q for q in quantities if q.name in STORED or q.year in (None, self.years[-1])]
        return kept + by_year("true_catch", self.catch, self.years, None)

    def kobe(self) -> pl.DataFrame:
        low, hard = self.yearly["B_over_Bmsy"] < 1, self.yearly["F_over_Fmsy"] > 1
        quadrants = {
            "green": ~low & ~hard,
            "yellow": low & ~hard,
            "orange": ~low & hard,
            "red": low & hard,
        }
        chances = {name: inside.mean(axis=(0, 1)) for name, inside in quadrants.items()}
        return pl.DataFrame({"year": self.years} | chances)

    def production_curve(self) -> pl.DataFrame:
        depletion = np.linspace(0, 1, _CURVE_POINTS)
        share = production.surplus(depletion, self.r[..., None], self.shape[..., None])
        return pl.DataFrame({"depletion": depletion} | band(self.K[..., None] * share))


def band(values: np.ndarray) -> dict[str, np.ndarray]:
    """The median and 95% interval of each item of the last axis."""
    flat = values.reshape(np.prod(values.shape[:-1]), values.shape[-1])
    limits = np.quantile(flat, [0.5, 0.025, 0.975], axis=0)
    return dict(zip(("median", "lower", "upper"), limits, strict=True))


def stored(draws: pl.DataFrame, quantity: str) -> np.ndarray:
    """One quantity of one fit's `draws`, shaped (chain, draw, year or stratum)."""
    rows = draws.filter(quantity=quantity).sort("chain", "draw", "stratum", "year")
    return rows["value"].to_numpy().reshape(rows["chain"][-1], rows["draw"][-1], -1)
