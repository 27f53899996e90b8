"""The processes of one run, and which step each takes next, with how many cores."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import BinaryIO, cast

from shark_assets import machine
from shark_assets.assets.parallel import child
from shark_assets.pipeline import execution, versions
from shark_assets.pipeline.step import Step
from shark_assets.pipeline.workspace import Workspace
from shark_assets.warehouse.records import Failure
from shark_assets.warehouse.store import Store

# Each holds about half a gigabyte of libraries. Further cores go to the chains of their fits.
MAX_PROCESSES = 8


class Member:
    """One process. It is started with `subprocess`, which needs no guard in a user's script."""

    def __init__(self, briefing: child.Briefing) -> None:
        self.step: Step | None = None
        self.cores = 0
        self.groups = {briefing.prepare_for}
        """Those whose libraries it has imported."""
        self._briefing = briefing
        self._dismissed = False
        self._start()

    def execute(
        self, step: Step, store: Store, report: Callable[[str], None], *, force: bool = False
    ) -> execution.Outcome:
        """What `execution.execute` does, in the other process."""
        order = child.Order(step.key, versions.code_version(step), force, self.cores)
        try:
            child.send(self._orders, order)
            while isinstance(answer := pickle.load(self._answers), str):
                report(answer)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            if self._dismissed:
                # The run was stopped. The step has not failed.
                raise KeyboardInterrupt from None
            message = (
                f"The process that was computing {step} died (exit status {self._stop()}). If "
                f"memory ran out, set {machine.CORES}=1 to compute one asset at a time."
            )
            self._start()
            raise execution.fail(step.key, Failure(message=message), store) from None
        if isinstance(answer, Failure):
            raise execution.StepFailed(answer)
        return cast(execution.Outcome, answer)

    def dismiss(self) -> None:
        self._dismissed = True
        self._stop()

    def _start(self) -> None:
        paths = os.pathsep.join(map(os.path.abspath, sys.path))
        # A killed process cannot clear away its own temporary files.
        self._scratch = tempfile.TemporaryDirectory(prefix="sharks-", ignore_cleanup_errors=True)
        own = {"PYTHONPATH": paths, "TMPDIR": self._scratch.name}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {child.__name__} as child; child.main()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | machine.ONE_BLAS_THREAD | own,
            # Ctrl-C reaches the run alone, which then stops its processes.
            start_new_session=True,
        )
        self._orders = cast(BinaryIO, self._process.stdin)
        self._answers = cast(BinaryIO, self._process.stdout)
        with suppress(BrokenPipeError):
            child.send(self._orders, self._briefing)

    def _stop(self) -> int:
        if self._process.returncode is None:
            child.kill(self._process.pid)
        for stream in (self._orders, self._answers):
            with suppress(BrokenPipeError):
                stream.close()
        status = self._process.wait()
        self._scratch.cleanup()
        return status


class Crew:
    """Steps times their chains never exceed the cores."""

    def __init__(self, workspace: Workspace, steps: Sequence[Step], cores: int) -> None:
        self._cores = cores
        self._priority = _priorities(steps)
        fits = sum(bool(step.task.programs) for step in steps)
        count = max(2, min(cores // 2, fits, MAX_PROCESSES))
        first = "sources" if any(step.outside for step in steps) else None
        folders = [plan.study.folder for plan in workspace.plans]
        self._members = [
            Member(child.Briefing(folders, workspace.store.folder, group))
            for group in [first, *["fits" if fits else None] * (count - 1)]
        ]

    def dismiss(self) -> None:
        for member in self._members:
            member.dismiss()

    def assign(self, ready: set[Step]) -> Iterator[tuple[Step, Member]]:
        """Takes from `ready` the steps that can start now."""
        while True:
            idle = [member for member in self._members if member.step is None]
            free = self._cores - sum(member.cores for member in self._members)
            # Sources are read one at a time, since a large one needs much memory.
            reading = any(member.step and member.step.outside for member in self._members)
            able = [step for step in ready if not (reading and step.outside)]
            if not (idle and free and able):
                return
            step = min(able, key=self._priority.__getitem__)
            member = max(idle, key=lambda member: step.task.group in member.groups)
            share = max(1, free // min(len(able), len(idle)))
            chains = step.study.settings.sampler.chains if step.task.programs else 1
            member.step, member.cores = step, min(share, chains)
            member.groups.add(step.task.group)
            ready.remove(step)
            yield step, member

    def release(self, member: Member) -> None:
        member.step, member.cores = None, 0


@contextmanager
def hired(workspace: Workspace, steps: Sequence[Step]) -> Iterator[Crew | None]:
    """None with one core, where the run's own process computes the steps."""
    cores = machine.cores()
    crew = Crew(workspace, steps, cores) if cores > 1 else None
    try:
        yield crew
    finally:
        if crew:
            crew.dismiss()


def _priorities(steps: Sequence[Step]) -> dict[Step, tuple[int, ...]]:
    """Lowest first: sources, then what the study with the fewest fits needs, then long chains.

    So a bad file is told of at once, and a quick study's results never wait for a slow one's.
    """
    fits = Counter(step.study.name for step in steps if step.task.programs)
    children: dict[Step, list[Step]] = {step: [] for step in steps}
    for step in steps:
        for parent in children.keys() & step.parents:
            children[parent].append(step)

    @cache
    def rank(step: Step) -> tuple[int, int]:
        later = ((count, depth - 1) for count, depth in map(rank, children[step]))
        return min([(fits[step.study.name], 0), *later])

    return {step: (not step.outside, *rank(step), place) for place, step in enumerate(steps)}
