"""A Dagster executor that gives each ready step to a member of a crew.

Dagster's multiprocess executor starts a process for every step, and would import the libraries
again each time. Here a thread logs a step's events while a lasting process computes it.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any

import dagster as dg
from dagster._core.errors import raise_execution_interrupts
from dagster._core.execution.api import ExecuteRunWithPlanIterable
from dagster._core.execution.context_creation_job import PlanExecutionContextManager
from dagster._core.execution.plan.execute_plan import dagster_event_sequence_for_step
from dagster._core.execution.retries import RetryMode
from dagster._core.executor.in_process import InProcessExecutor

from shark_assets.assets import graph
from shark_assets.assets.parallel.crew import MAX_PROCESSES, Crew, Member
from shark_assets.pipeline.step import Step


def on_this_machine(crew: Crew | None, steps: Sequence[Step]) -> dg.Executor:
    return _Parallel(crew, steps) if crew else InProcessExecutor(RetryMode.DISABLED)


class _Parallel(dg.Executor):
    def __init__(self, crew: Crew, steps: Sequence[Step]) -> None:
        self._crew = crew
        self._steps = {graph.op_name(step): step for step in steps}

    @property
    def retries(self) -> RetryMode:
        return RetryMode.DISABLED

    def execute(self, plan_context: Any, execution_plan: Any) -> Iterator[dg.DagsterEvent]:
        shared = ("job", "retry_mode", "run_config", "dagster_run", "instance", "raise_on_error")
        context = PlanExecutionContextManager(
            execution_plan=execution_plan, **{name: getattr(plan_context, name) for name in shared}
        )
        yield from ExecuteRunWithPlanIterable(execution_plan, self._events, context)

    def _events(self, job_context: Any, execution_plan: Any) -> Iterator[dg.DagsterEvent]:
        ready: set[Step] = set()
        running: dict[Future[list[dg.DagsterEvent]], tuple[str, Member]] = {}
        threads = ThreadPoolExecutor(MAX_PROCESSES)
        try:
            with execution_plan.start(self.retries) as active, raise_execution_interrupts():
                while not active.is_complete:
                    ready.update(self._steps[op.key] for op in active.get_steps_to_execute())
                    for step, member in self._crew.assign(ready):
                        op = active.get_step_by_key(graph.op_name(step))
                        own = job_context.for_step(op, active.get_known_state())
                        future = threads.submit(_logged, own, member)
                        running[future] = op.key, member
                    done = wait(running, return_when=FIRST_COMPLETED).done.pop()
                    key, member = running.pop(done)
                    self._crew.release(member)
                    for event in done.result():
                        active.handle_event(event)
                        yield event
                    active.verify_complete(job_context, key)
                    yield from active.plan_events_iterator(job_context)
        finally:
            self._crew.dismiss()
            threads.shutdown()


def _logged(context: Any, member: Member) -> list[dg.DagsterEvent]:
    graph.executing.set(member.execute)
    return list(dagster_event_sequence_for_step(context))
