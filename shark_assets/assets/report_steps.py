"""The report as assets: one for each analysis's section and figures, and one for the page."""

from collections.abc import Callable
from functools import partial

from shark_assets.pipeline.arguments import Results
from shark_assets.pipeline.plan import Analysis, Plan, leading
from shark_assets.pipeline.step import Everything, Step, with_ancestors
from shark_assets.pipeline.task import Output, Run, Task
from shark_assets.report import page, rendering, style
from shark_assets.report.blocks import Section
from shark_assets.settings import Settings
from shark_assets.tables.results import DIAGNOSTICS
from shark_assets.warehouse.publish import REPORT

Write = Callable[[Results, Settings], Section]

_SECTION = ".section.json"
_PAGE_CODE = "shark_assets.report.*"


def add(plan: Plan) -> None:
    for analysis in plan.analyses:
        if analysis.report:
            _add_part(plan, analysis, analysis.section, analysis.report)
        for name, write in analysis.sequels.items():
            _add_part(plan, analysis, f"{analysis.section}_{name}", write)
    settings = plan.study.settings
    plan.include(
        Step(
            plan.study,
            None,
            "report",
            (),
            Task(_page, "report", "The study's report: one page that opens offline.", "report"),
            {"results": Everything(_ordered(plan))},
            {"name": settings.name, "title": settings.title, "description": settings.description},
            code=(_PAGE_CODE,),
        )
    )


def _add_part(plan: Plan, analysis: Analysis, name: str, write: Write) -> None:
    section, about = analysis.section, f"The report's section on `{name}`, and its figures."
    plan.include(
        Step(
            plan.study,
            section,
            f"{name}_figures",
            (),
            Task(partial(_section, write), f"{name}_figures", about, "report"),
            {"results": Everything(tuple(plan.steps_of(section)))},
            {
                "settings": plan.study.sections[section],
                "leads": analysis in leading(plan.analyses),
            },
            code=(write.__module__, _PAGE_CODE),
        )
    )


def _ordered(plan: Plan) -> tuple[Step, ...]:
    """The study's steps, sections in the order of the page, then those of other studies."""
    own = list(plan.steps.values())
    return tuple(dict.fromkeys([*own, *with_ancestors(own)]))


def _section(
    write: Write,
    run: Run,
    results: Results,
    settings: Settings,
    leads: bool,
) -> Output:
    with style.applied():
        rendered, files = rendering.section(write(results, settings), leads)
    return Output(files=files | {_SECTION: rendered.model_dump_json().encode()})


def _page(
    run: Run, results: Results, name: str, title: str | None, description: str | None
) -> Output:
    records = results.records
    sections = rendering.joined(
        rendering.Rendered.model_validate_json(results.file(record, _SECTION))
        for record in records
        if _SECTION in record.files
    )
    pictures = {
        file: results.file(record, file)
        for record in records
        for file in record.files
        if file.endswith(".png")
    }
    html = page.render(name, title, description, sections, pictures, results[DIAGNOSTICS], records)
    return Output(files={REPORT: html.encode()})
