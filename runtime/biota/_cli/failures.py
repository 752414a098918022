"""How a command ends: each kind of failure gets a message and an exit status, and no traceback."""

import io
import os
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress

import click

from biota._cli.output import tell
from biotac.errors import BiotaError, ModelError, SimulationError

DONE, STOPPED, BAD_INPUT = 0, 1, 2


def exit_status(work: Callable[[], None]) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: tell(f"warning: {message}")
            work()
    except click.exceptions.Exit as request:
        return request.exit_code
    except click.ClickException as error:
        error.show(usage := io.StringIO())
        tell(usage.getvalue().rstrip("\n"))
        return BAD_INPUT
    except BiotaError as error:
        tell(str(error) if isinstance(error, ModelError) else f"error: {error}")
        return STOPPED if isinstance(error, SimulationError) else BAD_INPUT
    except MemoryError:
        tell("error: out of memory; record fewer times, or keep fewer runs")
        return BAD_INPUT
    except BrokenPipeError:
        _abandon_output()
    except OSError as error:
        _abandon_output()
        tell(f"error: {error}")
        return BAD_INPUT
    return DONE


def _abandon_output() -> None:
    """Python flushes standard output as it exits, and would complain a second time."""
    with suppress(OSError):
        descriptor = sys.stdout.fileno()
        try:
            sys.stdout.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
