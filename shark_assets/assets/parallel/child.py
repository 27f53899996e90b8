"""A process that computes steps for a run. Orders and answers are pickles on its standard streams.

The first order is a `Briefing`, and each later one an `Order`. An order is answered by any number
of progress messages, and then by an `Outcome` or a `Failure`.
"""

import gc
import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from shark_assets import machine
from shark_assets.assets import studies
from shark_assets.inference import arviz_bridge
from shark_assets.ingest import validation
from shark_assets.pipeline import execution, versions
from shark_assets.pipeline.step import Step
from shark_assets.warehouse.records import Failure
from shark_assets.warehouse.store import Store

_CHANGED = "The study was edited while the run was starting. Run it again."
_SLOW_IMPORTS: dict[str, Callable[[], object]] = {
    "sources": validation.engine,
    "fits": arviz_bridge.load,
}


class Briefing(NamedTuple):
    folders: list[Path]
    out: Path
    prepare_for: str | None
    """A group of steps, whose libraries are imported while Dagster starts."""


class Order(NamedTuple):
    key: str
    code_version: str
    force: bool
    cores: int


def send(stream: BinaryIO, message: object) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def kill(pid: int) -> None:
    """Ends a child with its process group, which has any CmdStan chains that it started."""
    # On macOS, a group with nothing but a dead process refuses the signal.
    with suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg"):
            os.killpg(pid, signal.SIGKILL)
        else:
            os.kill(pid, signal.SIGTERM)


def main() -> None:
    gc.set_threshold(machine.GC_THRESHOLD)
    # What a library prints must not be taken for an answer.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    orders: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[orders], daemon=True).start()
    briefing = orders.get()
    store = Store(briefing.out)
    steps = studies.load(briefing.folders, store).steps
    if briefing.prepare_for:
        # A step that needs a broken library will say so.
        with suppress(Exception):
            _SLOW_IMPORTS[briefing.prepare_for]()
    with suppress(BrokenPipeError):
        while order := orders.get():
            send(answers, _answer(order, steps.get(order.key), store, answers))


def _listen(orders: queue.SimpleQueue[Any]) -> None:
    """Ends the process when the run ends, even by a kill: the results folder's lock is gone."""
    try:
        while True:
            orders.put(pickle.load(sys.stdin.buffer))
    finally:
        kill(os.getpid())


def _answer(
    order: Order, step: Step | None, store: Store, answers: BinaryIO
) -> execution.Outcome | Failure:
    if step is None or versions.code_version(step) != order.code_version:
        return execution.fail(order.key, Failure(message=_CHANGED), store).failure
    os.environ[machine.CORES] = str(order.cores)
    try:
        return execution.execute(step, store, lambda text: send(answers, text), force=order.force)
    except execution.StepFailed as error:
        return error.failure
