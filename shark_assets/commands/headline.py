"""A study's main results, as the terminal shows them after a run."""

from collections.abc import Sequence

import polars as pl

from shark_assets import species
from shark_assets.commands import terminal
from shark_assets.pipeline.arguments import Results
from shark_assets.pipeline.plan import Analysis, leading
from shark_assets.provenance import MEANINGS, weakest
from shark_assets.report import words
from shark_assets.tables.results import ESTIMATES
from shark_assets.tables.rows import by_quantity, separated
from shark_assets.tables.scorecard import PUBLISHED_COMPARISON

MAX_ROWS = 40
_LABELS = ("species", "scenario", "stratum")


def show(analyses: Sequence[Analysis], results: Results) -> None:
    estimates = results[ESTIMATES]
    labels: set[str] = set()
    for analysis in leading(analyses):
        own = estimates.filter(
            pl.col("analysis") == analysis.section, pl.col("quantity").is_in(analysis.headline)
        )
        # A quantity is shown for the whole period if it has such a row, else for its last year.
        when = pl.col("year").fill_null(10**6)
        own = own.filter(when == when.max().over("quantity", *_LABELS))
        if len(own):
            terminal.say(f"\n{analysis.section}: estimate (95% interval)", "bold")
            _table(own, [name for name in analysis.headline if name in own["quantity"]])
            labels.update(own["provenance"])
    compared = results[PUBLISHED_COMPARISON]
    if len(compared):
        counts = compared.group_by("agreement").len().sort("agreement").rows()
        listed = ", ".join(f"{agreement} {count}" for agreement, count in counts)
        terminal.say(f"\nAgainst {len(compared)} published figures: {listed}.")
    for label in ("assumed", "simulated"):
        if label in labels:
            terminal.say(f'\nResults marked "{label}" rest on {MEANINGS[label]}.', "yellow")


def _table(rows: pl.DataFrame, quantities: list[str]) -> None:
    named = [name for name in _LABELS if rows[name].null_count() < len(rows)]
    years = {name: rows.filter(quantity=name)["year"].unique().to_list() for name in quantities}
    headers = [
        name + (f" {years[name][0]}" if len(years[name]) == 1 and years[name][0] else "")
        for name in quantities
    ]
    groups = rows.sort(_LABELS, maintain_order=True).partition_by(_LABELS)
    lines, warnings = [], set()
    for group in groups[:MAX_ROWS]:
        found = by_quantity(group)
        cells = [
            words.interval(row)
            + (f" in {row['year']}" if len(years[name]) > 1 and row["year"] else "")
            if (row := found.get(name))
            else ""
            for name in quantities
        ]
        own = set(group["warning"].drop_nulls())
        label = ", ".join([weakest(group["provenance"]), *map(str.upper, words.flags(own))])
        first = group.row(0, named=True)
        names = [species.label(first[n]) if n == "species" else first[n] or "" for n in named]
        lines.append([*names, *cells, label])
        warnings |= own
    terminal.table([*named, *headers, "provenance"], lines)
    if len(groups) > MAX_ROWS:
        terminal.say(f"{len(groups) - MAX_ROWS} more rows are in the view `estimates`.")
    for warning in separated(warnings):
        terminal.say(f"Warning: {warning}", "yellow")
