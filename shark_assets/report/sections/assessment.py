"""The report's section on the assessment: each species' main fit, and its scenarios compared."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import polars as pl

from shark_assets.files import slug
from shark_assets.report import stock_figures as figures
from shark_assets.report import words
from shark_assets.report.blocks import Block, Chart, Listing, Results, Section
from shark_assets.report.sections import assessment_answer
from shark_assets.science.assessment.comparison import MAX_PARETO_K
from shark_assets.science.assessment.settings import ENSEMBLE, AssessmentSettings
from shark_assets.tables.assessment import FIT_PRIORS, INDEX_FIT
from shark_assets.tables.assessment_evidence import (
    INDEX_TREND,
    MODEL_COMPARISON,
    POINTWISE_ELPD,
    PRIOR_POSTERIOR,
    TRAJECTORIES,
)
from shark_assets.tables.results import ESTIMATES
from shark_assets.tables.rows import having

TITLE = "Stock assessment"
SPECIES_A_FIGURE = 4
_FIT = ["species", "scenario"]
_COMPARED = ("abundance", "K", "depletion")
_LISTED = (*_COMPARED, "r", "MSY", "q", "psi")


@dataclass(frozen=True)
class _Page:
    """As many species as one figure holds."""

    main: Mapping[str | None, str | None]
    """Species: its main scenario."""
    units: figures.Units
    suffix: str

    def all_fits(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.filter(pl.any_horizontal(map(pl.col("species").eq_missing, self.main)))

    def main_fits(self, rows: pl.DataFrame) -> pl.DataFrame:
        return pl.concat(_of_fit(rows, *fit) for fit in self.main.items())

    @property
    def scenarios(self) -> str:
        """A sentence that names the scenarios shown, if there are any."""
        named = [f"{figures.name(s)}: {scenario}" for s, scenario in self.main.items() if scenario]
        return f" Scenario shown. {'; '.join(named)}." if named else ""


def section(results: Results, settings: AssessmentSettings) -> Section:
    latest, scores = _latest(results[ESTIMATES], settings), results[POINTWISE_ELPD]
    by_species = {own["species"][0]: own for own in latest.partition_by("species")}
    main = {
        species: settings.main(species, own["scenario"].unique(maintain_order=True).to_list())
        for species, own in by_species.items()
    }
    findings = [
        assessment_answer.finding(
            by_species[species],
            scenario,
            _of_fit(scores, species, scenario),
            settings.resolved(species, scenario),
        )
        for species, scenario in main.items()
    ]
    units = {species: settings.resolved(species, main[species]).catch_unit for species in main}
    fits = list(main.items())
    pages = [
        _Page(dict(fits[i : i + SPECIES_A_FIGURE]), units, f"_{number}" if i else "")
        for number, i in enumerate(range(0, len(fits), SPECIES_A_FIGURE), 1)
    ]
    bands, compared = results[TRAJECTORIES], results[MODEL_COMPARISON]
    trends, labels = _distinct_indices(results[INDEX_TREND], compared, settings)
    observed, densities = results[INDEX_FIT], results[PRIOR_POSTERIOR]
    blocks: list[Block] = [
        *(_trajectories(page, bands) for page in pages),
        *(_inputs(page, trends, labels, bands) for page in pages),
        *(chart for page in pages for chart in _scenarios(page, latest)),
        _estimates(latest),
        *(_index_fit(page, observed, bands) for page in pages),
        *_priors_against_posteriors(main, densities),
        Listing("Priors of each fit", results[FIT_PRIORS], folded=True),
        _comparison(compared),
    ]
    return Section(TITLE, findings, blocks)


def _of_fit(rows: pl.DataFrame, species: str | None, scenario: str | None) -> pl.DataFrame:
    return having(rows, species=species, scenario=scenario)


def _latest(estimates: pl.DataFrame, settings: AssessmentSettings) -> pl.DataFrame:
    """Each fit's scalars and its last year, with the scenarios in the order of study.yaml."""
    order = {name: place for place, name in enumerate([*settings.scenarios, ENSEMBLE])}
    place = pl.col("scenario").replace_strict(order, default=0, return_dtype=pl.Int64)
    last = pl.col("year").filter(pl.col("quantity") == "abundance").max().over(_FIT)
    rows = estimates.filter(pl.col("year").is_null() | (pl.col("year") == last))
    return rows.sort("species", place, maintain_order=True)


def _distinct_indices(
    trends: pl.DataFrame, compared: pl.DataFrame, settings: AssessmentSettings
) -> tuple[pl.DataFrame, dict[tuple[str | None, str | None], str]]:
    """The index of one fit from each group that shares it, and what to call that index."""
    groups = compared.unique(["species", "index_group"], keep="first", maintain_order=True)
    several = groups.filter(pl.len().over("species") > 1)
    labels = dict.fromkeys(groups.select(_FIT).rows(), "")
    for species, scenario in several.select(_FIT).rows():
        labels[species, scenario] = settings.resolved(species, scenario).index_scenario or scenario
    return trends.join(groups, on=_FIT, how="semi", nulls_equal=True, maintain_order="left"), labels


def _trajectories(page: _Page, bands: pl.DataFrame) -> Chart:
    rows = page.main_fits(bands.filter(pl.col("quantity").is_in(["abundance", "K"])))
    return Chart(
        f"trajectories{page.suffix}",
        "Abundance against the baseline",
        f"Posterior means, in 80% intervals.{page.scenarios}",
        figures.trajectories(rows, page.units),
        {TRAJECTORIES.name: rows},
    )


def _inputs(page: _Page, trends: pl.DataFrame, labels: Mapping, bands: pl.DataFrame) -> Chart:
    trends = page.all_fits(trends)
    catches = page.main_fits(bands.filter(pl.col("quantity").str.ends_with("_catch")))
    caption = (
        "Left: index values, with 95% intervals where they have errors. The curves are weighted "
        "quadratics, which the model does not use. Right: the catch"
    )
    if "true_catch" in catches["quantity"]:
        caption += ", and the posterior mean of the true catch in its 80% interval"
    return Chart(
        f"indices_and_catches{page.suffix}",
        "Indices and catches",
        f"{caption}.{page.scenarios}",
        figures.inputs(trends, catches, labels, page.units),
        {INDEX_TREND.name: trends, TRAJECTORIES.name: catches},
    )


def _scenarios(page: _Page, latest: pl.DataFrame) -> Iterator[Chart]:
    several = pl.col("scenario").n_unique().over("species") > 1
    rows = page.all_fits(latest).filter(several, pl.col("quantity").is_in(_COMPARED))
    if not rows.is_empty():
        yield Chart(
            f"scenarios{page.suffix}",
            "Scenarios side by side",
            "Posterior means and 95% intervals.",
            figures.scenarios(rows, page.units),
            {ESTIMATES.name: rows},
        )


def _estimates(latest: pl.DataFrame) -> Listing:
    lines = []
    for fit in latest.partition_by(_FIT):
        line = fit.filter(quantity="abundance").select(*_FIT, "year").row(0, named=True)
        for quantity in _LISTED:
            if len(own := fit.filter(quantity=quantity)) == 1:
                row = own.row(0, named=True)
                show = words.percent if quantity == "depletion" else words.number
                line[quantity] = f"{show(row['estimate'])} ({show(row['sd'])})"
        lines.append(line | fit.select("provenance", "warning").row(0, named=True))
    rows = pl.DataFrame(lines, infer_schema_length=None)
    caption = "Posterior means, with standard deviations in brackets."
    if "psi" in rows.columns:
        caption += " psi is the share of the early catch that was recorded."
    return Listing("Estimates of each fit", rows, caption)


def _index_fit(page: _Page, observed: pl.DataFrame, bands: pl.DataFrame) -> Chart:
    observed, expected = page.main_fits(observed), page.main_fits(bands.filter(quantity="index"))
    return Chart(
        f"index_fit{page.suffix}",
        "Fit to the index",
        f"The posterior median of q times abundance, in its 80% interval.{page.scenarios}",
        figures.index_fits(observed, expected),
        {INDEX_FIT.name: observed, TRAJECTORIES.name: expected},
    )


def _priors_against_posteriors(
    main: Mapping[str | None, str | None], densities: pl.DataFrame
) -> Iterator[Chart]:
    taken: set[str] = set()
    for species, scenario in main.items():
        if not (rows := _of_fit(densities, species, scenario)).is_empty():
            name = "_".join(filter(None, ("prior_posterior", species and slug(species))))
            name += f"_{len(taken)}" if name in taken else ""
            taken.add(name)
            yield Chart(
                name,
                f"{figures.name(species, scenario)}: prior against posterior",
                "Where the two are alike, the data have added little. A prior far wider than its "
                "posterior is shown only in part, and a flat one with no limits not at all.",
                figures.prior_posterior(rows),
                {PRIOR_POSTERIOR.name: rows},
            )


def _comparison(compared: pl.DataFrame) -> Listing:
    caption = (
        "A higher elpd_loo, or a lower WAIC, predicts the index better. A difference of under "
        "two standard errors is weak evidence."
    )
    if compared.select(pl.max("index_group") > 1).item():
        caption += (
            " Fits are ranked only within an index group: a score is the probability of the "
            "values fitted, so fits to different values cannot be compared."
        )
    if doubtful := compared.filter(pl.col("unreliable_values") > 0).height:
        caption += (
            f" In {doubtful} of {len(compared)} fits a Pareto k is above {MAX_PARETO_K}: one value "
            "sways the fit so much that neither score is reliable."
        )
    return Listing("WAIC and leave-one-out scores", compared, caption, folded=True)
