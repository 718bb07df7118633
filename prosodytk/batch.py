"""Work over many utterances: on all cores, with results in a fixed order."""

import logging
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sized
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeVar

from prosodytk.errors import InputError, UtteranceError, plural

if TYPE_CHECKING:
    from concurrent.futures import Executor

Item = TypeVar("Item")
Result = TypeVar("Result")
Several = Callable[[Iterable[Item]], Iterator[Result]]

log = logging.getLogger(__name__)


THREADS_VARIABLE = "PROSODYTK_THREADS"
_LEAST_TO_FORK, _BATCH = 200, 16  # items
_SECONDS_AHEAD = 0.005


def all_cores() -> int:
    """Those that this process may use, unless a launcher has given it fewer."""
    if (given := os.environ.get(THREADS_VARIABLE, "")).isdecimal() and int(given):
        return int(given)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


_worker_calls: dict[Callable[..., object], tuple[object, ...]] = {}


def repeat_in_workers(function: Callable[..., object], *arguments: object) -> None:
    """Have worker processes make this call as they start, in place of any earlier one.

    Under spawn and forkserver, a worker inherits none of its parent's settings.
    """
    _worker_calls[function] = arguments


def _end_with_parent() -> None:
    import multiprocessing

    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _start_worker(calls: Mapping[Callable[..., object], tuple[object, ...]]) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    for function, arguments in calls.items():
        function(*arguments)


def in_order(
    work: Callable[[Item], Result],
    items: Iterable[Item],
    jobs: int | None = None,
    processes: bool = False,
    may_fork: bool = False,
    several: Several[Item, Result] | None = None,
) -> Iterator[Result]:
    """`map`, run by threads, or by processes for work that holds the GIL.

    Threads spend much of a short item waiting for each other. With `may_fork`, a long list goes to
    copies of this process instead, so the work must change nothing that this one needs later.
    `several` does the same as `work` for a run of listed items, more quickly.
    """
    jobs, total = jobs or all_cores(), len(items) if isinstance(items, Sized) else None
    jobs = jobs if total is None else min(jobs, total)
    is_long = (total or 0) >= max(_LEAST_TO_FORK, 2 * _BATCH * jobs)
    several = several if several and total else partial(map, work)
    if jobs <= 1:
        results = several(items)
    elif may_fork and is_long and sys.platform == "linux":
        results = _in_forks(several, list(items), jobs)
    else:
        results = _in_pool(_processes(jobs) if processes else _threads(jobs), work, items, jobs)
    if total in (0, 1) or not sys.stderr.isatty():
        return results
    from tqdm import tqdm

    return iter(tqdm(results, total=total, leave=False, delay=1))


def made_ahead(items: Iterable[Item]) -> Iterator[Item]:
    """Draws several quick items at a time. Code that runs in long turns finds its caches warm."""
    remaining, waiting = iter(items), deque[Item]()
    while True:
        deadline = time.perf_counter() + _SECONDS_AHEAD
        for item in remaining:
            waiting.append(item)
            if time.perf_counter() > deadline:
                break
        if not waiting:
            return
        while waiting:
            yield waiting.popleft()


def _threads(jobs: int) -> "Executor":
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(jobs)


def _processes(jobs: int, method: str | None = None) -> "Executor":
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    context = multiprocessing.get_context(method)
    calls = {} if context.get_start_method() == "fork" else dict(_worker_calls)
    return ProcessPoolExecutor(jobs, context, _start_worker, (calls,))


def _in_pool(
    pool: "Executor", work: Callable[[Item], Result], items: Iterable[Item], jobs: int
) -> Generator[Result, None, None]:
    from concurrent.futures import BrokenExecutor, Future

    # A short queue keeps memory flat however many items there are.
    running: deque[Future[Result]] = deque()
    try:
        for item in items:
            running.append(pool.submit(work, item))
            if len(running) > 4 * jobs:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    except BrokenExecutor:
        raise InputError(
            "a worker process was killed, perhaps for lack of memory", "Try fewer --jobs."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


_inherited: dict[int, tuple[Several[Any, Any], list[Any]]] = {}  # by forks: work and its items


def _inherited_batch(key: int, start: int) -> list[Any]:
    import signal

    signal.signal(signal.SIGINT, lambda *_: None)  # the parent stops, and lets this batch end
    work, items = _inherited[key]
    return list(work(items[start : start + _BATCH]))


def _in_forks(work: Several[Item, Result], items: list[Item], jobs: int) -> Iterator[Result]:
    """The first item is done here, so that what it loads is loaded once."""
    yield from work(items[:1])
    _inherited[id(items)] = work, items
    batch, starts = partial(_inherited_batch, id(items)), range(1, len(items), _BATCH)
    try:
        with closing(_in_pool(_processes(jobs, "fork"), batch, starts, jobs)) as batches:
            yield from chain.from_iterable(batches)
    finally:
        del _inherited[id(items)]


def or_its_error(work: Callable[..., Result], *arguments: object) -> Result | UtteranceError:
    try:
        return work(*arguments)
    except UtteranceError as error:
        return error


@dataclass
class Tally:
    """What a batch did and what it skipped."""

    done: int = 0
    skipped: list[str] = field(default_factory=list)

    def each(
        self,
        work: Callable[[Item], Result],
        items: Mapping[str, Item],
        jobs: int | None = None,
    ) -> Iterator[tuple[str, Result]]:
        """`in_order` over named items. One whose work raises UtteranceError is skipped."""
        attempt = partial(or_its_error, work)
        for name, result in zip(items, in_order(attempt, items.values(), jobs), strict=True):
            if isinstance(result, UtteranceError):
                self.skipped.append(f"{name}: {result}")
            else:
                self.done += 1
                yield name, result

    def report(self, most_skipped: float) -> None:
        """Name each skipped utterance, and fail if their share is above `most_skipped`."""
        total = self.done + len(self.skipped)
        for reason in self.skipped:
            log.warning("skipped %s", reason)
        summary = f"{self.done} of {plural(total, 'utterance')} done, {len(self.skipped)} skipped"
        if len(self.skipped) > most_skipped * total:
            raise InputError(
                f"{summary}, which is more than {most_skipped:.0%}",
                "Mend the causes above, or accept the loss with --max-skipped.",
            )
        log.info(summary)
