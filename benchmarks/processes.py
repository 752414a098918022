"""Carrying out one measurement in a fresh process, on one core, with a time limit.

A measurement is a generator in `measurements.py` that yields dictionaries of figures as it finds them.
"""

import json
import os
import pickle
import select
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

WORKER = Path(__file__).with_name("measurements.py")


def measure(name: str, *arguments: object, limit: float, cache: str | None = None) -> dict[str, Any]:
    """All that it yielded, with `start`, the seconds to its first yield, and `problem` if it did not finish.

    `limit` is the longest wait for the next yield. `cache` is Biota's, and is empty by default.
    """
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        request, log = Path(folder, "request"), Path(folder, "log")
        request.write_bytes(pickle.dumps((name, arguments)))
        settings = {"TMPDIR": folder, "BIOTA_CACHE": cache or f"{folder}/cache", "OPENBLAS_NUM_THREADS": "1"}
        reading, writing = os.pipe()
        with os.fdopen(reading, "rb", buffering=0) as reports, log.open("w") as output:
            began = time.perf_counter()
            process = subprocess.Popen(
                [sys.executable, WORKER, request, str(writing)], env=os.environ | settings, cwd=folder,
                stdin=subprocess.DEVNULL, stdout=output, stderr=output, pass_fds=[writing], process_group=0,
            )  # fmt: skip
            os.close(writing)
            figures: dict[str, Any] = {}
            try:
                while select.select([reports], [], [], limit)[0]:
                    if not (line := reports.readline()):
                        break
                    figures = {"start": time.perf_counter() - began} | figures | json.loads(line)
                else:
                    return figures | {"problem": "timed out"}
                if status := process.wait():
                    last_lines = log.read_text(errors="replace").strip().splitlines()[-1:]
                    return figures | {"problem": "failed", "cause": [f"status {status}", *last_lines][-1]}
                return figures
            finally:
                _stop(process)


def _stop(process: subprocess.Popen) -> None:
    """An interrupt comes first: GillesPy2's solver is outside the group, and it passes that on."""
    if process.poll() is None:
        os.killpg(process.pid, signal.SIGINT)
        time.sleep(0.3)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
