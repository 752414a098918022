"""Ctrl-C ends a command, wherever it lands.

An extension module that is being imported can turn KeyboardInterrupt into another error, and Python drops
one that is raised in a finaliser. So the signal is noted, and one that was dropped is raised again.
"""

import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

INTERRUPTED = 130
AGAIN_SECONDS = 0.05


def interruptible(work: Callable[[], int]) -> int:
    """The exit status of `work`, or that of an interrupt."""
    is_pressed = False
    again: list[threading.Timer] = []
    usual_hook = sys.unraisablehook

    def interrupt(*_: object) -> None:
        nonlocal is_pressed
        is_pressed = True
        raise KeyboardInterrupt

    def dropped(unraisable: "sys.UnraisableHookArgs") -> None:
        if unraisable.exc_type is KeyboardInterrupt:
            again.append(threading.Timer(AGAIN_SECONDS, signal.raise_signal, [signal.SIGINT]))
            again[-1].start()
        elif not is_pressed:
            usual_hook(unraisable)

    # A background job ignores the signal, and a program that calls `main` may have a handler of its own.
    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    is_ours &= threading.current_thread() is threading.main_thread()
    try:
        if is_ours:
            signal.signal(signal.SIGINT, interrupt)
            sys.unraisablehook = dropped
        return work()
    except BaseException as error:
        if not is_pressed and not isinstance(error, KeyboardInterrupt):
            raise
    finally:
        for timer in again:
            timer.cancel()
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            sys.unraisablehook = usual_hook
    with suppress(OSError):
        print("interrupted", file=sys.stderr)
    return INTERRUPTED
