"""Work in several processes, for Python code that threads cannot speed up."""

import multiprocessing
import signal
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def _send_outcomes(work: Callable[[Item], Outcome], items: Sequence[Item], pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The parent does the work again if nothing arrives, and so meets any error itself.
    with pipe, suppress(Exception):
        pipe.send([work(item) for item in items])


def map_in_processes(work: Callable[[Item], Outcome], items: Sequence[Item], processes: int) -> list[Outcome]:
    """Deals the items out in turn. The processes are forks, so only the outcomes need to be picklable."""
    count = max(1, min(processes, len(items)))
    context = multiprocessing.get_context("fork")
    with ExitStack() as stack:
        pipes = []
        for share in range(1, count):
            receiver, sender = context.Pipe(duplex=False)
            child = context.Process(target=_send_outcomes, args=(work, items[share::count], sender))
            with sender:
                child.start()
            stack.callback(child.join)
            stack.callback(child.kill)
            pipes.append(stack.enter_context(receiver))
        shares = [[work(item) for item in items[::count]]]
        for share, pipe in enumerate(pipes, 1):
            try:
                shares.append(pipe.recv())
            except EOFError:
                shares.append([work(item) for item in items[share::count]])
    return [shares[index % count][index // count] for index in range(len(items))]
