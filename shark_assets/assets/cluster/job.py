"""Some steps as a Dagster job that each worker can build again from the shared files."""

import uuid
from collections.abc import Callable, Collection, Mapping, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import dagster as dg

from shark_assets.assets import graph, studies
from shark_assets.assets.cluster import broker
from shark_assets.assets.cluster.retrying import Retrying
from shark_assets.errors import UserError
from shark_assets.pipeline import versions
from shark_assets.pipeline.step import Step
from shark_assets.pipeline.workspace import Workspace
from shark_assets.warehouse.store import Store

_executor: ContextVar[dg.Executor] = ContextVar("executor")


def execute(
    workspace: Workspace,
    steps: Sequence[Step],
    forced: Collection[Step],
    watcher: graph.Watcher,
    observed: Callable[[dg.Executor], dg.Executor],
    **options: Any,
) -> dg.JobExecutionResult:
    if not broker.application().control.ping(timeout=10, limit=1):
        raise UserError("No worker is listening to the broker. Start one with `sharks worker`.")
    by_op = {graph.op_name(step): step for step in steps}
    _executor.set(observed(Retrying(lambda op, message: watcher(by_op[op], message))))
    arguments = {
        "folders": [str(plan.study.folder.resolve()) for plan in workspace.plans],
        "out": str(workspace.store.folder.resolve()),
        "code_versions": {step.key: versions.code_version(step) for step in steps},
        "forced": [step.key for step in forced],
        # Dagster caches a job by its arguments, and the files may differ in the next run.
        "run": uuid.uuid4().hex,
    }
    recipe = dg.build_reconstructable_job(__name__, "build", reconstructable_kwargs=arguments)
    return dg.execute_job(recipe, **options)


def build(
    folders: Sequence[str],
    out: str,
    code_versions: Mapping[str, str],
    forced: Sequence[str],
    run: str,
) -> dg.JobDefinition:
    store = Store(Path(out))
    steps = studies.load([Path(folder) for folder in folders], store).steps
    if not store.root.is_dir() or any(
        key not in steps or versions.code_version(steps[key]) != version
        for key, version in code_versions.items()
    ):
        raise UserError(
            "A worker does not see what the run sees. Each needs the same release of "
            f"shark-assets, and the same files at {', '.join([*folders, out])}."
        )
    assets = [graph.asset(steps[key], store, force=key in forced) for key in code_versions]
    return graph.job("on_workers", assets, _executor.get)
