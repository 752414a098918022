"""Reaching a Dask scheduler."""

from collections.abc import Iterator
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
        client = dask.Client(scheduler.strip(), timeout=CONNECT_SECONDS, set_as_default=False)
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
        client.close()
