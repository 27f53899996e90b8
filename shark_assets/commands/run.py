"""`sharks run`: progress, then each study's headline results or what went wrong."""

import threading
import time
from collections.abc import Sequence
from pathlib import Path

from rich.progress import MofNCompleteColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Column

from shark_assets.assets import runner
from shark_assets.assets.tally import Outcome
from shark_assets.commands import headline, terminal
from shark_assets.pipeline.arguments import Results
from shark_assets.pipeline.plan import Plan
from shark_assets.pipeline.step import Step
from shark_assets.study import loading
from shark_assets.warehouse.publish import REPORT
from shark_assets.warehouse.records import StepRecord
from shark_assets.warehouse.store import Store

MAX_LINES = 4


def run(studies: Sequence[str], out: Path, select: Sequence[str], force: bool) -> bool:
    folders, store = loading.find_all(studies), Store(out)
    had_results = store.warehouse.exists()
    screen = _Screen(store)
    try:
        succeeded = runner.refresh(folders, store, screen, select=select, force=force)
    except KeyboardInterrupt:
        screen.stop()
        terminal.say(
            "Stopped. What had finished is kept; the next run goes on from it.", error=True
        )
        raise
    finally:
        screen.stop()
    if not succeeded and had_results:
        terminal.say(
            "\nNothing that depends on this was changed. The last results are still in "
            f"{store.warehouse}, marked as out of date.",
            error=True,
        )
    elif not succeeded:
        terminal.say("\nNothing that depends on this was computed.", error=True)
    else:
        terminal.say(f"\nThe results are in {store.warehouse}. `sharks sql` queries them.")
    return succeeded


class _Screen:
    """A live line on a terminal; in a log, a line for each fit."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._progress: Progress | None = None
        self._started = time.monotonic()
        self._done = self._total = 0
        self._several = False
        self._speaking = threading.Lock()

    def say(self, message: str) -> None:
        terminal.say(message, error=True)

    def starting(self, plans: Sequence[Plan], steps: Sequence[Step]) -> None:
        self._total = len(steps)
        self._several = len({step.study.name for step in steps}) > 1
        names = ", ".join(plan.study.name for plan in plans)
        self.say(f"{names}: {len(steps)} assets to bring up to date")
        screen = terminal.console(errors=True)
        if screen.is_terminal:
            name = TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True))
            columns = (SpinnerColumn(), MofNCompleteColumn(), TimeElapsedColumn(), name)
            self._progress = Progress(
                *columns, console=screen, transient=True, refresh_per_second=4
            )
            self._progress.add_task("", total=len(steps))
            self._progress.start()

    def working(self, step: Step, message: str | None = None) -> None:
        name = step.key if self._several else step.name
        text = f"{name}: {message}" if message else name
        with self._speaking:
            self._done += message is None
            if self._progress:
                self._progress.update(
                    self._progress.task_ids[0], completed=self._done - 1, description=text
                )
            elif message or step.task.programs:
                self.say(f"  [{self._done}/{self._total}] {text}")

    def stop(self) -> None:
        if self._progress:
            self._progress.stop()

    def finished(self, outcome: Outcome) -> None:
        with self._speaking:
            self.stop()
            self._show(outcome)
            if self._progress:
                self._progress.start()

    def _show(self, outcome: Outcome) -> None:
        study, seconds = outcome.plan.study, time.monotonic() - self._started
        if outcome.problems:
            terminal.say(f"\n{study.name} failed:", "bold red", error=True)
            self.say("\n".join(outcome.problems))
            return
        fits = sum(bool(step.task.programs) for step in outcome.computed)
        done = f"computed {len(outcome.computed)} of {len(outcome.steps)} assets"
        done += f" ({fits} with Stan) in {seconds:.0f} s"
        terminal.say(f"\n{study.name}: {done if outcome.computed else 'up to date'}", "bold green")
        records = list(filter(None, (self._store.record(step.key) for step in outcome.steps)))
        own = [record for record in records if record.study == study.name]
        headline.show(outcome.plan.analyses, Results(own, self._store))
        _show_failed_checks(records)
        if any(REPORT in record.files for record in own):
            terminal.say(f"\nReport: {self._store.folder / study.name / REPORT}")


def _show_failed_checks(records: Sequence[StepRecord]) -> None:
    """One example of each kind of check."""
    failed: dict[str, list[tuple[str, str]]] = {}
    for record in records:
        for check in record.checks:
            if not check.passed:
                failed.setdefault(check.name, []).append((record.name, check.message))
    if failed:
        heading = "Checks that failed but do not stop the study (all are in `check_results`):"
        terminal.say(f"\n{heading}", "yellow")
    for name, ((asset, message), *others) in failed.items():
        terminal.say(f"  {name}, in {asset}" + (f" and {len(others)} more:" if others else ":"))
        for line in message.splitlines()[:MAX_LINES]:
            terminal.say(f"    {line}")
