"""Each study's refresh job, and the schedule and the sensor that start it."""

import json
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import dagster as dg

from shark_assets.assets import runner
from shark_assets.assets.tally import Outcome
from shark_assets.pipeline.plan import Plan
from shark_assets.pipeline.step import Step
from shark_assets.pipeline.workspace import Workspace
from shark_assets.study.model import Refresh
from shark_assets.warehouse.store import Store


@dataclass
class _Log:
    context: dg.OpExecutionContext

    def say(self, message: str) -> None:
        self.context.log.warning(message)

    def starting(self, plans: Sequence[Plan], steps: Sequence[Step]) -> None:
        self.context.log.info(f"{len(steps)} assets may have changed. They get a run of their own.")

    def working(self, step: Step, message: str | None = None) -> None:
        self.context.log.debug(f"{step}: {message or 'started'}")

    def finished(self, outcome: Outcome) -> None:
        self.context.log.info(f"Computed {len(outcome.computed)} of {len(outcome.steps)} assets.")
        for problem in outcome.problems:
            self.context.log.error(problem)


def refresh_job(name: str, folder: Path, store: Store) -> dg.JobDefinition:
    """It plans the study afresh, since a changed file may bring a new species or scenario."""

    @dg.op(name=f"update_{name}")
    def update(context: dg.OpExecutionContext) -> None:
        if not runner.refresh([folder], store, _Log(context), instance=context.instance):
            raise dg.Failure("The study failed. The log says why.", allow_retries=False)

    @dg.job(
        name=f"refresh_{name}",
        description="Does what `sharks run` does: computes what has changed, and no more.",
        executor_def=dg.in_process_executor,
    )
    def refresh() -> None:
        update()

    return refresh


def schedule(name: str, job: dg.JobDefinition, settings: Refresh) -> dg.ScheduleDefinition:
    def idle(context: dg.ScheduleEvaluationContext) -> bool:
        """Refreshes must not pile up. One that began over an hour ago may have been killed."""
        since = datetime.now(UTC) - timedelta(hours=1)
        recent = dg.RunsFilter(job_name=job.name, updated_after=since)
        return all(run.is_finished for run in context.instance.get_runs(recent))

    return dg.ScheduleDefinition(
        should_execute=idle,
        name=f"{name}_schedule",
        job=job,
        cron_schedule=settings.cron or "0 6 * * 1",
        execution_timezone=settings.time_zone,
        default_status=dg.DefaultScheduleStatus("RUNNING" if settings.cron else "STOPPED"),
    )


def sensor(
    name: str,
    job: dg.JobDefinition,
    settings: Refresh,
    workspace: Workspace,
    folder: Path,
    watched: Sequence[Path],
) -> dg.SensorDefinition:
    @dg.sensor(
        name=f"{name}_files",
        job=job,
        description="Refreshes the study when the content of its files has changed and settled.",
        minimum_interval_seconds=min(settings.settle_seconds, 15),
        default_status=dg.DefaultSensorStatus("RUNNING" if settings.on_change else "STOPPED"),
    )
    def files(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        version, now = workspace.files_version(watched), time.time()
        # A study that was never run waits for its first change.
        state = {"first": version, **json.loads(context.cursor or "{}")}
        records = workspace.store.studies().values()
        last = next((r.files_version for r in records if r.folder == str(folder)), None)
        if state.get("seen") != version:
            state |= {"seen": version, "since": now, "asked": False}
        answer: dg.RunRequest | dg.SkipReason
        if version == (last or state["first"]) or state["asked"]:
            answer = dg.SkipReason("The files have not changed.")
        elif now - state["since"] < settings.settle_seconds:
            answer = dg.SkipReason("The files have changed. Waiting for them to settle.")
        else:
            answer, state["asked"] = dg.RunRequest(), True
        context.update_cursor(json.dumps(state))
        return answer

    return files
