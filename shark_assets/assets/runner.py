"""Brings studies up to date: one Dagster run of just the steps that may have changed."""

import fnmatch
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from shark_assets import species
from shark_assets.assets import cluster, studies
from shark_assets.assets.parallel import crew
from shark_assets.errors import UserError, suggestion
from shark_assets.pipeline import execution
from shark_assets.pipeline.plan import Plan
from shark_assets.pipeline.session import session
from shark_assets.pipeline.step import Step, with_ancestors
from shark_assets.pipeline.workspace import Workspace
from shark_assets.warehouse import publish
from shark_assets.warehouse.status import read_state
from shark_assets.warehouse.store import Store

if TYPE_CHECKING:
    import dagster as dg

WAITING = "Another run is using this results folder. Waiting for it to finish."


@dataclass(frozen=True)
class Outcome:
    plan: Plan
    steps: list[Step]
    computed: list[Step]
    problems: list[str]


class Audience(Protocol):
    """Whoever follows a run: the terminal, or Dagster's log."""

    def say(self, message: str) -> None: ...

    def starting(self, plans: Sequence[Plan], steps: Sequence[Step]) -> None: ...

    def working(self, step: Step, message: str | None = None) -> None: ...

    def finished(self, outcome: Outcome) -> None: ...


def refresh(
    folders: Sequence[Path],
    store: Store,
    audience: Audience,
    *,
    select: Sequence[str] = (),
    force: bool = False,
    instance: "dg.DagsterInstance | None" = None,
) -> bool:
    """Whether everything succeeded. `select` names assets; their ancestors run if they need to."""
    with store.locked(lambda: audience.say(WAITING)):
        workspace = studies.load(folders, store, download=True)
        for broken in workspace.broken:
            audience.say(broken.message)
        targets = _selected(workspace, select)
        forced = {step for steps in targets.values() for step in steps if force}
        needs = {plan: with_ancestors(chosen) for plan, chosen in targets.items()}
        everything = list(dict.fromkeys(step for steps in needs.values() for step in steps))
        with session(workspace, everything, audience.say):
            todo = execution.pending(everything, store, forced)
            tally = _Tally(needs, todo, store, audience)
            if todo:
                with nullcontext() if cluster.chosen() else crew.hired(workspace, todo) as hired:
                    # Dagster is imported only if there is work, and while the crew starts.
                    from shark_assets.assets import materializing

                    problems = materializing.materialize(
                        workspace, todo, forced, hired, audience.working, tally.ended, instance
                    )
                tally.close(problems)
    return tally.succeeded and not workspace.broken


class _Tally:
    """Tells the audience of each study as soon as the last step that it needs has ended."""

    def __init__(
        self,
        needs: Mapping[Plan, list[Step]],
        todo: Sequence[Step],
        store: Store,
        audience: Audience,
    ) -> None:
        self.succeeded = True
        self._needs, self._store, self._audience = dict(needs), store, audience
        self._before = {step: store.record(step.key) for step in todo}
        self._open = set(todo)
        self._problems: dict[Step, str] = {}
        self._tell()
        if todo:
            audience.starting(list(self._needs), todo)

    def ended(self, step: Step, problem: str | None) -> None:
        self._open.discard(step)
        if problem:
            self._problems[step], blocked = problem, {step}
            for later in self._before:
                if not blocked.isdisjoint(later.parents):
                    blocked.add(later)
            self._open -= blocked
        self._tell()

    def close(self, problems: Sequence[str]) -> None:
        """`problems` are those of the run as a whole, which may have left steps undone."""
        self.succeeded &= not problems
        for plan in list(self._needs):
            self._finish(plan, problems)

    def _tell(self) -> None:
        for plan in [plan for plan, steps in self._needs.items() if self._open.isdisjoint(steps)]:
            self._finish(plan, ())

    def _finish(self, plan: Plan, others: Sequence[str]) -> None:
        steps = self._needs.pop(plan)
        own = [self._problems[step] for step in steps if step in self._problems]
        computed = [step for step in steps if step in self._before and self._is_new(step)]
        if computed:
            publish.show_files(self._store, read_state(self._store))
        self.succeeded &= not own
        problems = list(dict.fromkeys([*own, *others]))
        self._audience.finished(Outcome(plan, steps, computed, problems))

    def _is_new(self, step: Step) -> bool:
        last, now = self._before[step], self._store.record(step.key)
        stamps = {record and (record.computed_at, record.seconds) for record in (last, now)}
        return bool(now) and len(stamps) > 1


def _selected(workspace: Workspace, patterns: Sequence[str]) -> dict[Plan, list[Step]]:
    steps = [step for plan in workspace.named for step in plan.steps.values()]
    chosen = set() if patterns else set(steps)
    for pattern in patterns:
        name = species.canonical(pattern)
        matches = {
            step for step in steps if name in step.labels or fnmatch.filter(_names(step), pattern)
        }
        if not matches and not workspace.broken:
            known = {name for step in steps for name in _names(step)}
            raise UserError(f'--select "{pattern}" matches no asset. {suggestion(pattern, known)}')
        chosen |= matches
    by_plan = {plan: [s for s in plan.steps.values() if s in chosen] for plan in workspace.named}
    return {plan: own for plan, own in by_plan.items() if own}


def _names(step: Step) -> list[str]:
    return list(filter(None, (step.name, step.key, step.task.group, step.analysis, *step.labels)))
