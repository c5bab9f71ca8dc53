"""asyncua's event loop on a thread of its own, so that the rest is plain code and works in a notebook too."""

import asyncio
import logging
from collections.abc import Iterator
from contextlib import contextmanager

from asyncua.sync import ThreadLoop


async def _cancel_the_rest() -> None:
    others = asyncio.all_tasks() - {asyncio.current_task()}
    for task in others:
        task.cancel()
    await asyncio.gather(*others, return_exceptions=True)


@contextmanager
def background() -> Iterator[ThreadLoop]:
    """asyncua's own log is silenced: at its finer levels it would show whole requests, passwords included."""
    logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)
    loop = ThreadLoop(timeout=None)
    loop.daemon = True
    with loop:
        try:
            yield loop
        finally:
            loop.post(_cancel_the_rest())
