"""The answer that leads the report: how many, what share of baseline, how sure, and on what."""

from typing import Any

import polars as pl

from shark_assets.report import words
from shark_assets.report.blocks import Finding
from shark_assets.report.stock_figures import name
from shark_assets.science.assessment.settings import ENSEMBLE, StockSettings
from shark_assets.tables.rows import by_quantity, having


def finding(
    latest: pl.DataFrame, scenario: str | None, scores: pl.DataFrame, settings: StockSettings
) -> Finding:
    """From one species' estimates in each fit's last year, and its main fit's index values."""
    main = having(latest, scenario=scenario)
    row = by_quantity(main)
    sentences = (
        _status(row, scenario),
        _across_scenarios(latest.filter(pl.col("scenario") != ENSEMBLE)),
        _inputs(scores, settings),
        _under_reporting(row, settings),
    )
    return Finding(" ".join(filter(None, sentences)), main)


def _status(row: dict[str, dict[str, Any]], scenario: str | None) -> str:
    now, share, baseline = row["abundance"], row["depletion"], row["K"]
    unit = f" {now['unit']}" if now["unit"] else ""
    under = f' under the scenario "{scenario}"' if scenario else ""
    return (
        f"{name(now['species'])}: about {words.number(now['estimate'])}{unit} in {now['year']}"
        f"{under}, or {words.percent(share['estimate'])} of an unfished baseline of "
        f"{words.number(baseline['estimate'])}. With 95% probability it was between "
        f"{words.number(now['lower'])} and {words.number(now['upper'])}, and between "
        f"{words.percent(share['lower'])} and {words.percent(share['upper'])} of the baseline."
    )


def _across_scenarios(latest: pl.DataFrame) -> str | None:
    shares = latest.filter(quantity="depletion")["estimate"].sort()
    if len(shares) < 2:
        return None
    return (
        f"The {len(shares)} scenarios put that share at {words.percent(shares[0])} to "
        f"{words.percent(shares[-1])}."
    )


def _inputs(scores: pl.DataFrame, settings: StockSettings) -> str:
    years = scores["year"].sort()
    values = f"{len(years):,} index values from {years[0]} to {years[-1]}"
    priors = {"the baseline": settings.priors.K, "the growth rate": settings.priors.r}
    fixed = [what for what, prior in priors.items() if prior and prior.fixed is not None]
    free = " and ".join(what for what in priors if what not in fixed)
    parts = ["the catches", values if len(years) > 1 else f"one index value, for {years[0]}"]
    parts += [f"a fixed value for {what}" for what in fixed]
    parts += [f"{'a prior' if fixed else 'priors'} on {free}"] if free else []
    return f"This rests on {', '.join(parts[:-1])}, and {parts[-1]}."


def _under_reporting(row: dict[str, dict[str, Any]], settings: StockSettings) -> str | None:
    if not (factor := row.get("under_reporting_factor")) or settings.priors.psi.fixed:
        return None
    low, median, high = (words.number(factor[key], 2) for key in ("lower", "median", "upper"))
    return (
        f"It needs the catch before {settings.censored_before} to have been about {median} times "
        f"what was recorded ({low} to {high})."
    )
