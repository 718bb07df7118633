"""Work over many utterances: on all cores, with results in a fixed order."""

import logging
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass, field
from typing import TypeVar

from prosodytk.errors import InputError, UtteranceError, plural

Item = TypeVar("Item")
Result = TypeVar("Result")

log = logging.getLogger(__name__)


THREADS_VARIABLE = "PROSODYTK_THREADS"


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


def _start_worker(calls: Mapping[Callable[..., object], tuple[object, ...]]) -> None:
    for function, arguments in calls.items():
        function(*arguments)


def in_order(
    work: Callable[[Item], Result],
    items: Iterable[Item],
    jobs: int | None = None,
    processes: bool = False,
) -> Iterator[Result]:
    """`map`, run by threads, or by processes for work that holds the GIL."""
    jobs, total = jobs or all_cores(), len(items) if isinstance(items, Sized) else None
    jobs = jobs if total is None else min(jobs, total)
    results = map(work, items) if jobs <= 1 else _in_parallel(work, items, jobs, processes)
    if total in (0, 1) or not sys.stderr.isatty():
        return results
    from tqdm import tqdm

    return iter(tqdm(results, total=total, leave=False, delay=1))


def _in_parallel(
    work: Callable[[Item], Result], items: Iterable[Item], jobs: int, processes: bool
) -> Iterator[Result]:
    from concurrent.futures import Executor, Future, ThreadPoolExecutor

    pool: Executor
    if processes:
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor

        calls = {} if multiprocessing.get_start_method() == "fork" else dict(_worker_calls)
        pool = ProcessPoolExecutor(jobs, initializer=_start_worker, initargs=(calls,))
    else:
        pool = ThreadPoolExecutor(jobs)
    # A short queue keeps memory flat however many items there are.
    running: deque[Future[Result]] = deque()
    try:
        for item in items:
            running.append(pool.submit(work, item))
            if len(running) > 4 * jobs:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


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

        def attempt(item: Item) -> Result | UtteranceError:
            try:
                return work(item)
            except UtteranceError as error:
                return error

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
