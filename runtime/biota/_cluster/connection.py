"""Reaching a Dask scheduler."""

import asyncio
import logging
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from biotac.errors import BiotaError

CONNECT_SECONDS = 5


@contextmanager
def connected(scheduler: object) -> Iterator[Any]:
    """A client. The caller's own is left open."""
    try:
        import distributed
    except ImportError:
        raise BiotaError(
            "a scheduler needs Dask, which is not installed: add the `cluster` extra, "
            "as in pip install 'biota-sim[cluster]'"
        ) from None
    dask: Any = distributed
    if isinstance(scheduler, dask.Client):
        if scheduler.asynchronous or scheduler.status != "running":
            state = "asynchronous" if scheduler.asynchronous else scheduler.status
            raise BiotaError(f"scheduler must be a running, blocking Client, and this one is {state}")
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise BiotaError(
            f"scheduler must be a Dask Client or an address such as 'tcp://127.0.0.1:8786', not {scheduler!r}"
        )
    try:
        with ThreadPoolExecutor(1) as thread:  # in a notebook, this thread's event loop is taken
            thread.submit(asyncio.run, _greet(dask, scheduler.strip())).result()
        client = dask.Client(scheduler.strip(), set_as_default=False)
    except (ValueError, TypeError) as error:
        raise BiotaError(
            f"{scheduler!r} is not a scheduler's address, such as tcp://127.0.0.1:8786 ({error})"
        ) from None
    except Exception as error:  # whatever else listens there can fail the handshake in any way
        raise BiotaError(
            f"no Dask scheduler answered at {scheduler} within {CONNECT_SECONDS} seconds: "
            "check the address, and that the scheduler is running"
        ) from error
    try:
        yield client
    finally:
        # A client that has lost its scheduler logs a traceback as it closes.
        with dask.utils.silence_logging_cmgr(logging.CRITICAL):
            client.close()


async def _greet(dask: Any, address: str) -> None:
    """A Client would wait for ever on something that accepts the connection and then says nothing."""
    security = dask.Security().get_connection_args("client")
    async with asyncio.timeout(CONNECT_SECONDS), dask.rpc(address, connection_args=security) as peer:
        kind = (await peer.identity())["type"]
    if kind in ("Worker", "Nanny"):
        raise ValueError("it is a worker's")
