"""A step as a Dagster asset, with its checks."""

from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from datetime import timedelta
from typing import Any, Protocol

import dagster as dg

from shark_assets.assets import attempts, internals, metadata, naming, source_files
from shark_assets.files import slug
from shark_assets.pipeline import versions
from shark_assets.pipeline.step import Everything, Step, with_ancestors
from shark_assets.pipeline.task import derived_seed
from shark_assets.pipeline.workspace import Broken
from shark_assets.warehouse.records import Failure, StoredCheck
from shark_assets.warehouse.store import Store

QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
"""A run's events go to its log, and not to the terminal too."""
DEFAULT_CRON = "0 6 * * 1"
_MOOT = "The study has nothing that this check applies to."

attempting: ContextVar[Callable[..., attempts.Attempt]] = ContextVar(
    "attempting", default=attempts.attempt
)
"""How an asset's step is computed. An executor may have that done in another process."""


class Watcher(Protocol):
    def __call__(self, step: Step, message: str | None = None) -> None:
        """Told when a step starts, and of anything that it says."""


def assets(
    steps: Sequence[Step], store: Store, watcher: Watcher | None = None, forced: Sequence[Step] = ()
) -> list[dg.AssetsDefinition]:
    upstream = versions.Upstream(store)
    return [
        _asset(step, store, group, upstream.version(step), watcher, step in forced)
        for step, group in naming.groups(steps).items()
    ]


def _asset(
    step: Step, store: Store, group: str, upstream: str, watcher: Watcher | None, force: bool
) -> dg.AssetsDefinition:
    spec = dg.AssetSpec(
        naming.key(step),
        deps=[*[naming.file_key(step)] * bool(step.outside), *map(naming.key, _nearest(step))],
        description=metadata.description(step),
        group_name=group,
        code_version=_version(versions.code_version(step), upstream),
        kinds={"stan" if step.task.programs else "duckdb" if step.task.in_sql else "python"},
        tags=naming.tags(step),
        metadata=metadata.declared(step, store),
        freshness_policy=_freshness(step),
    )
    checks = [
        dg.AssetCheckSpec(c.name, asset=spec.key, description=c.description, blocking=c.blocking)
        for c in step.task.checks
    ]

    @dg.multi_asset(name=naming.op_name(step), specs=[spec], check_specs=checks, can_subset=True)
    def compute(context: dg.AssetExecutionContext) -> Iterator[Any]:
        if context.selected_asset_keys:
            yield from _materialized(context, step, store, watcher or (lambda *_: None), force)
        else:
            yield from _checked(context, step, store)

    return compute


def _nearest(step: Step) -> list[Step]:
    """A report reads every step before it. An edge from each would hide the study's flow."""
    if not any(isinstance(given, Everything) for given in step.inputs.values()):
        return step.parents
    further = set(with_ancestors([above for parent in step.parents for above in parent.parents]))
    return [parent for parent in step.parents if parent not in further]


def _version(code: str, upstream: str) -> str:
    """Dagster looks no further than an asset's parents, so an edit further up must show here."""
    return f"{code}-{upstream}" if upstream else code


def _freshness(step: Step) -> dg.FreshnessPolicy | None:
    """A table is due at each tick of its study's schedule. A URL can change unseen without one."""
    refresh = step.study.settings.refresh
    if not step.outside or not (refresh.cron or source_files.is_downloaded(step)):
        return None
    cron = refresh.cron or DEFAULT_CRON
    return dg.FreshnessPolicy.cron(cron, timedelta(minutes=1), refresh.time_zone)


def _materialized(
    context: dg.AssetExecutionContext, step: Step, store: Store, watcher: Any, force: bool
) -> Iterator[Any]:
    def report(message: str) -> None:
        context.log.info(message)
        watcher(step, message)

    watcher(step)
    result, stdout, stderr = attempting.get()(step, store, report, force=force)
    internals.log_output(context, stdout, stderr)
    if isinstance(result, Failure):
        yield from _results(context, result.checks)
        raise dg.Failure(result.message, allow_retries=False)
    record = result.record
    yield dg.MaterializeResult(
        asset_key=naming.key(step),
        data_version=dg.DataVersion(record.data_version),
        metadata=metadata.computed(step, result, store),
        # What it was computed from, which is not what is declared if a parent is out of date.
        tags={"dagster/code_version": _version(record.code_version, record.upstream_version)},
    )
    yield from _results(context, _completed(step, record.checks))


def _checked(context: dg.AssetExecutionContext, step: Step, store: Store) -> Iterator[Any]:
    """Checks that are executed alone are about the stored result, and change nothing."""
    if failure := store.failure(step.key):
        yield from _results(context, failure.checks)
        raise dg.Failure(failure.message, allow_retries=False)
    record = store.record(step.key)
    if record is None:
        raise dg.Failure(f"{step} has no result to check. Materialize it.", allow_retries=False)
    context.log.info(f"These checks are of the result that was computed at {record.computed_at}.")
    yield from _results(context, _completed(step, record.checks))


def _completed(step: Step, checks: list[StoredCheck]) -> list[StoredCheck]:
    """Dagster warns of a blocking check that gives no result."""
    made = {check.name for check in checks}
    return checks + [
        StoredCheck(name=c.name, description="", blocking=True, passed=True, message=_MOOT)
        for c in step.task.checks
        if c.blocking and c.name not in made
    ]


def job(
    name: str, assets: Sequence[dg.AssetsDefinition], executor: dg.Executor
) -> dg.JobDefinition:
    definition = dg.ExecutorDefinition(name, executor_creation_fn=lambda _: executor)
    jobs = [dg.define_asset_job(name, assets, executor_def=definition)]
    return dg.Definitions(assets, jobs=jobs).resolve_job_def(name)


def _results(
    context: dg.AssetExecutionContext, checks: Sequence[StoredCheck]
) -> Iterator[dg.AssetCheckResult]:
    selected = {check.name: check.asset_key for check in context.selected_asset_check_keys}
    # Dagster ends a step at its first blocking failure, so those come last.
    for check in sorted(checks, key=lambda check: check.blocking and not check.passed):
        if check.name in selected:
            yield dg.AssetCheckResult(
                asset_key=selected[check.name],
                check_name=check.name,
                passed=check.passed,
                severity=dg.AssetCheckSeverity("ERROR" if check.blocking else "WARN"),
                description=check.message or None,
                metadata={"message": dg.MetadataValue.text(check.message)},
            )


def broken_asset(broken: Broken) -> dg.AssetsDefinition:
    """Stands for a study that cannot be planned, so that the UI shows why."""
    advice = "Its assets appear once it is mended."

    @dg.asset(
        key=[broken_name(broken), "study_yaml"],
        group_name=broken_name(broken),
        description=f"This study cannot be loaded. {advice}\n\n{metadata.verbatim(broken.message)}",
    )
    def unreadable() -> None:
        raise dg.Failure(f"{broken.message}\n{advice}", allow_retries=False)

    return unreadable


def broken_name(broken: Broken) -> str:
    folder = broken.folder.resolve()
    return f"{slug(folder.name)}_{derived_seed(folder) % 16**4:04x}"
