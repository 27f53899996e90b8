"""The assessment's status, diagnostics, projections, Red List chances and ensemble."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import polars as pl

from shark_assets import species as names
from shark_assets.files import slug
from shark_assets.report import diagnostic_figures, status_figures, words
from shark_assets.report.blocks import Block, Chart, Finding, Listing, Results, Section, Text
from shark_assets.report.sections import assessment
from shark_assets.science.assessment.settings import ENSEMBLE, AssessmentSettings
from shark_assets.tables import assessment_diagnostics as checks
from shark_assets.tables import assessment_outlook as outlook
from shark_assets.tables.assessment import INDEX_FIT, KOBE, PRODUCTION_CURVE
from shark_assets.tables.results import DRAWS, ESTIMATES
from shark_assets.tables.rows import having
from shark_assets.tables.schema import STAMPS, Table

MAX_DRAWN = 12
"""Fits that get figures of their own. All are in the listings and the warehouse."""
_MATRIX_COLUMNS = 8
_STATUS = ("B_over_Bmsy", "F_over_Fmsy")
_FIT = ("species", "scenario")
_FAULTS = {
    "convergence": "a sampler that did not converge",
    "priors_agree": "a prior in conflict",
    "residual_runs": "a pattern in the residuals",
    "residual_rmse": "large residuals",
    "posterior_predictive": "errors that do not suit the model",
    "prior_sensitivity": "results that come from the priors",
    "retrospective": "retrospective bias",
    "hindcast": "poor forecasts",
}
_LISTED = {
    checks.RESIDUAL_TESTS: "Runs tests and RMSE",
    checks.PREDICTIVE_CHECKS: "Posterior predictive checks",
    checks.PRIOR_SENSITIVITY: "Prior sensitivity",
    checks.PEELS: "Retrospective peels",
    checks.MOHNS_RHO: "Mohn's rho",
    checks.HINDCAST_SKILL: "Hindcast skill",
}
_TABLES = (
    ESTIMATES,
    KOBE,
    PRODUCTION_CURVE,
    INDEX_FIT,
    checks.FIT_CHECKS,
    checks.RETROSPECTIVE,
    checks.HINDCASTS,
    outlook.PROJECTIONS,
    outlook.STRATEGY_MATRIX,
    outlook.RECOVERY,
    outlook.RED_LIST,
)
Rows = dict[Table, pl.DataFrame]


@dataclass(frozen=True)
class _Fit:
    species: str | None
    scenario: str | None

    def of(self, rows: pl.DataFrame) -> pl.DataFrame:
        return having(rows, species=self.species, scenario=self.scenario)

    @property
    def name(self) -> str:
        who = names.label(self.species) or "the stock"
        return who[0].upper() + who[1:] + (f", {self.scenario}" if self.scenario else "")

    def file(self, stem: str) -> str:
        return "_".join([stem, *(slug(part) for part in (self.species, self.scenario) if part)])


def section(results: Results, settings: AssessmentSettings) -> Section:
    return Section(assessment.TITLE, _findings(results, settings), _blocks(results, settings))


def _findings(results: Results, settings: AssessmentSettings) -> list[Finding]:
    """For each species' main fit: its status and how far to trust it, then what lies ahead."""
    status, recovery = results["stock_status"], results[outlook.RECOVERY]
    overall, outcomes = results[checks.FIT_VERDICTS], results[checks.FIT_CHECKS]
    red_list = results[outlook.RED_LIST]
    found = []
    for fit in _main_fits(results, settings)[:MAX_DRAWN]:
        row = fit.of(status).row(0, named=True)
        sentences = [
            f"{fit.name}: in {row['year']} the chance of being overfished (below Bmsy) was "
            f"{words.percent(row['chance_overfished'])}, and of overfishing "
            f"{words.percent(row['chance_overfishing'])}.",
            *_red_list_words(fit.of(red_list)),
            *_recovery_words(fit.of(recovery)),
            _verdict_words(fit.of(overall), fit.of(outcomes)),
        ]
        found.append(Finding(" ".join(sentences), fit.of(status)))
    return found


def _blocks(results: Results, settings: AssessmentSettings) -> list[Block]:
    read = cache(results.__getitem__)
    draws = results.where(DRAWS, pl.col("quantity").is_in([*_STATUS, "abundance"]))
    main = _main_fits(results, settings)
    verdicts = read(checks.FIT_VERDICTS)
    found: list[Block] = [
        Listing("Status in the last year", read("stock_status"), "Posterior medians, and chances."),
        Listing("How far each fit can be trusted", verdicts, folded=len(verdicts) > len(main)),
    ]
    asked = (checks.PEELS, outlook.RECOVERY, outlook.RED_LIST)
    others = [_Fit(*key) for table in asked for key in read(table).select(_FIT).rows()]
    fits = list(dict.fromkeys([*main, *others]))
    if len(fits) > MAX_DRAWN:
        found.append(
            Text(f"The figures below show {MAX_DRAWN} of {len(fits)} fits. The warehouse has all.")
        )
    for fit in sorted(fits[:MAX_DRAWN], key=lambda fit: fit.species or ""):
        own = {table: fit.of(read(table)) for table in (*_TABLES, *_LISTED)} | {
            DRAWS: fit.of(draws)
        }
        if fit in main or fit.scenario == ENSEMBLE:
            found += _status(fit, own)
        if fit in main:
            found.append(_diagnostics(fit, own))
        found += [*_retrospective(fit, own), *_projections(fit, own), *_red_list(fit, own)]
    if len(weights := read(outlook.ENSEMBLE_WEIGHTS)):
        found.append(Listing("Weights of the ensemble", weights))
    listed = ((title, read(table)) for table, title in _LISTED.items())
    return found + [Listing(title, rows, folded=True) for title, rows in listed if len(rows)]


def _main_fits(results: Results, settings: AssessmentSettings) -> list[_Fit]:
    fitted = results[checks.FIT_VERDICTS].group_by("species").agg("scenario").sort("species")
    return [_Fit(species, settings.main(species, own)) for species, own in fitted.rows()]


def _verdict_words(overall: pl.DataFrame, outcomes: pl.DataFrame) -> str:
    failed = outcomes.filter(~pl.col("passed"))["diagnostic"].replace(_FAULTS)
    why = f", because of {', '.join(failed)}" if len(failed) else ""
    return f"Verdict on the fit: {overall['verdict'][0]}{why}."


def _red_list_words(rows: pl.DataFrame) -> Iterator[str]:
    past = rows.filter(criterion="A2").sort("chance", descending=True, maintain_order=True)
    for row in past.head(1).iter_rows(named=True):
        is_short = row["to_year"] - row["from_year"] < row["window_years"]
        yield (
            f"Its change from {row['from_year']} to {row['to_year']} is most likely in the Red "
            f"List's class {row['category']} under criterion A2 ({words.percent(row['chance'])})"
            + (", though three generations reach farther back." if is_short else ".")
        )


def _recovery_words(rows: pl.DataFrame) -> Iterator[str]:
    if len(rows):
        first, (worst, best) = rows.row(0, named=True), rows.sort("chance")[[0, -1]].to_dicts()
        chances = (f'{words.percent(r["chance"])} under "{r["policy"]}"' for r in (worst, best))
        yield (
            f"The chance of reaching {first['target']} within {first['horizon_years']} years is "
            f"{', and '.join(dict.fromkeys(chances))}."
        )


def _data(own: Rows, *tables: Table) -> dict[str, pl.DataFrame]:
    return {table.name: own[table] for table in tables}


def _status(fit: _Fit, own: Rows) -> list[Block]:
    estimates = own[ESTIMATES]
    unit = estimates.filter(quantity="K")["unit"][0]
    return [
        Chart(
            fit.file("kobe"),
            f"{fit.name}: Kobe plot",
            "The line is the posterior median by year, and the dots are draws of the last year. "
            "F is the catch over the abundance at the start of the year.",
            status_figures.kobe(estimates, own[DRAWS], own[KOBE]),
            _data(own, ESTIMATES, DRAWS, KOBE),
        ),
        Chart(
            fit.file("reference_points"),
            f"{fit.name}: reference points and production",
            "Posterior medians, in 95% intervals. A run of process deviations of one sign is "
            "change that the catches and the production curve do not explain.",
            status_figures.reference_points(estimates, own[PRODUCTION_CURVE], unit),
            _data(own, ESTIMATES, PRODUCTION_CURVE),
        ),
    ]


def _messages(own: Rows, *, peeled: bool) -> str:
    is_peeled = pl.col("diagnostic").is_in(["retrospective", "hindcast"])
    return " ".join(own[checks.FIT_CHECKS].filter(is_peeled == peeled)["message"])


def _diagnostics(fit: _Fit, own: Rows) -> Chart:
    own = own | {DRAWS: own[DRAWS].filter(quantity="abundance")}
    shown = (DRAWS, INDEX_FIT, checks.PREDICTIVE_CHECKS, checks.PRIOR_SENSITIVITY)
    return Chart(
        fit.file("diagnostics"),
        f"{fit.name}: diagnostics",
        _messages(own, peeled=False),
        diagnostic_figures.diagnostics(own),
        _data(own, *shown),
    )


def _retrospective(fit: _Fit, own: Rows) -> Iterator[Block]:
    shown = (checks.RETROSPECTIVE, checks.MOHNS_RHO, checks.HINDCASTS)
    if len(own[checks.RETROSPECTIVE]):
        yield Chart(
            fit.file("retrospective"),
            f"{fit.name}: retrospective and hindcast",
            "Black is the full fit, and each colour a refit that ends at its dot. "
            + _messages(own, peeled=True),
            diagnostic_figures.retrospective(*(own[table] for table in shown)),
            _data(own, *shown),
        )


def _projections(fit: _Fit, own: Rows) -> Iterator[Block]:
    matrix, recovery = own[outlook.STRATEGY_MATRIX], own[outlook.RECOVERY]
    if matrix.is_empty():
        return
    past, future = (own[t].filter(quantity="depletion") for t in (ESTIMATES, outlook.PROJECTIONS))
    yield Chart(
        fit.file("projections"),
        f"{fit.name}: projections",
        f"Medians, in 95% intervals. The target is {recovery['target'][0]}.",
        status_figures.projections(past, future, matrix),
        {ESTIMATES.name: past} | _data(own, outlook.PROJECTIONS, outlook.STRATEGY_MATRIX),
    )
    years = matrix["year"].unique().sort(descending=True)
    shown = years.gather_every(-(-len(years) // _MATRIX_COLUMNS)).to_list()
    cells = matrix.filter(pl.col("year").is_in(shown)).with_columns(
        pl.col("green").map_elements(words.percent, pl.String)
    )
    yield Listing(
        f"{fit.name}: Kobe strategy matrix",
        cells.pivot("year", index=["policy", *(stamp.name for stamp in STAMPS)], values="green"),
        "The chance of being neither overfished nor subject to overfishing.",
    )
    yield Listing(
        f"{fit.name}: years to recover",
        recovery.drop(_FIT),
        "Years until the target is first met, with a 95% interval. A blank is beyond the horizon.",
    )


def _red_list(fit: _Fit, own: Rows) -> Iterator[Block]:
    rows = own[outlook.RED_LIST]
    for past in rows.filter(criterion="A2").head(1).iter_rows(named=True):
        caption = "A2 is the decline over the last three generations, and A3 over the next three."
        if (covered := past["to_year"] - past["from_year"]) < past["window_years"]:
            caption += (
                f" The fit covers only {covered} of A2's {past['window_years']} years: any decline "
                f"before {past['from_year']} is not counted."
            )
        yield Chart(
            fit.file("red_list"),
            f"{fit.name}: Red List criterion A",
            f"{caption} This is one criterion for one stock, and no Red List assessment.",
            status_figures.red_list_chances(rows),
            _data(own, outlook.RED_LIST),
        )
