"""How time and memory grow with a job, what a refusal costs, and how soon Ctrl-C is answered.

python benchmarks/limits.py [growth | refusals | interrupts] prints the tables of docs/limits.md. Linux only.
"""

import argparse
import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from page import provenance, table

import biota

MEMORY_CAP = 2 * 2**30
X = "species: {x: 1}\n"
PATCHES = """\
dimensions: {{patch: 1..{}}}
species: {{x: {{by: [patch], initial: 5}}}}
events:
  birth: {{for: p in patch, rate: "x[p]", effect: "x[p] += 1"}}
  move: {{for: p in patch, rate: "x[p]", effect: "x[p] -= 1; x[p % size(patch) + 1] += 1"}}
"""


def events(n: int) -> str:
    lines = (f"  e{i}: {{rate: {i + 1} * x{i}, effect: x{i} -= 1; x{(i + 1) % n} += 1}}\n" for i in range(n))
    return f"species: {{{', '.join(f'x{i}: 5' for i in range(n))}}}\nevents:\n{''.join(lines)}"


def terms(n: int) -> str:
    rate = " + ".join(f"1 / (x + {i + 1})" for i in range(n))
    return f"{X}events:\n  e:\n    effect: x += 1\n    rate: {rate}"


def rows(n: int) -> str:
    return "t,population\n" + "".join(f"{i},{i % 97}\n" for i in range(n))


def translated(text: str) -> None:
    from biotac.driver import translate

    translate(biota.loads(text)._definition, "exact")


def read_table(n: int) -> None:
    Path("table.csv").write_text(rows(n))
    biota.read_observations("table.csv")["population"]


def write_runs(n: int) -> None:
    from biota._results.exports import write_runs

    write_runs(biota.load("birth_death").simulate(1, runs=n, threads=1), "runs.csv")


def simulated(text: str, **options: object) -> None:
    biota.loads(text).simulate(threads=1, seed=1, **options)


def queued(n: int) -> None:
    text = X + "parameters: {r: 1}\nevents: {e: {rate: r, effect: x += 1, later: {after: 1, effect: x -= 1}}}"
    simulated(text, until=2, parameters={"r": n})


def scheduled(n: int) -> None:
    simulated(X + "actions: {a: {every: 1, effect: x += 1}}", until=n)


# What grows, its usual size, and the job.
GROWTH: dict[str, tuple[int, Callable[[int], object]]] = {
    "Events written out, from YAML to C": (200, lambda n: translated(events(n))),
    "Terms of one rate, from YAML to C": (500, lambda n: translated(terms(n))),
    "Patches, simulated": (10_000, lambda n: simulated(PATCHES.format(n), times=[0.5])),
    "Patches, checked": (10_000, lambda n: biota.loads(PATCHES.format(n)).check(seed=1, threads=1)),
    "Entries of the calendar": (100_000, scheduled),
    "Delayed changes waiting": (100_000, queued),
    "Runs kept": (10_000, lambda n: biota.load("birth_death").simulate(1, runs=n, threads=1)),
    "Runs summarised": (20_000, lambda n: biota.load("birth_death").summarise(1, runs=n, threads=1)),
    "Runs written as CSV": (500, write_runs),
    "Rows of a table": (10_000, read_table),
}
# The costliest refusals: the ending of the file's name, its text, and the command.
REFUSALS: dict[str, tuple[str, Callable[[], str], str]] = {
    "A model of 5,100,000 values": ("yaml", lambda: f"a: [{'1,' * 5_100_000}]", "run FILE --until 1"),
    "SBML of 1,100,000 elements": ("xml", lambda: f"<sbml>{'<a/>' * 1_100_000}</sbml>", "run FILE --until 1"),
    "A table of 600,000 rows": ("csv", lambda: rows(600_000), "fit birth_death FILE"),
    "A table of 9,000,000 cells": ("csv", lambda: ("1," * 8999 + "1\n") * 1000, "fit birth_death FILE"),
    "A queue that keeps growing": (
        "yaml",
        lambda: X + "events: {e: {rate: 1e9, effect: x += 1, later: {after: 1, effect: x -= 1}}}",
        "run FILE --until 2",
    ),
}
BUSY = """\
parameters: {a: {value: 1e4, range: [1e3, 1e5]}, b: {value: 2, range: [1, 3]}, c: {value: 1, range: [1, 99]}}
species: {x: 5000}
events:
  birth: {rate: a, effect: x += 1}
  death: {rate: b * x + c * x / (1 + x), effect: x -= 1}
properties: {alive: "P(always(x > 4700, 0, 900))"}
observations: {x: poisson(x)}
"""
LONG_COMMANDS = [
    "run m.yaml --until 900 --runs 1e6 --out a.csv",
    "check m.yaml --runs 1e6",
    "check m.yaml --explore --tries 1e5 --only alive",
    "fit m.yaml t.csv --starts 1e5 --out a.yaml",
    "infer m.yaml t.csv --out a.csv",
    "sweep m.yaml --until 900 --out a.csv",
    "viability m.yaml --until 900 --out a.csv",
    "report m.yaml --until 900 --out a.html",
    "stability m.yaml --boundary a --boundary b --steps 500 --scan 500",
]


def megabytes(field: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1000


def measure(name: str, size: int) -> None:
    """In a process of its own. A small job first pays for imports and the compiler."""
    usual, job = GROWTH[name]
    job(size if "simulated" in name else usual // 10)  # the number of patches is compiled in
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak
    memory, start = megabytes("VmRSS"), time.process_time()
    job(size)
    print(json.dumps([time.process_time() - start, megabytes("VmHWM") - memory]))


def growth() -> Iterator[list[str]]:
    yield ["What grows", "From", "CPU seconds", "Ratio", "Added peak MB", "Ratio"]
    for name, (usual, _) in GROWTH.items():
        lines = ([sys.executable, __file__, "--measure", name, str(size)] for size in (usual, 10 * usual))
        (short, small), (long, large) = (json.loads(subprocess.check_output(line)) for line in lines)
        times = [f"{short:.2g} to {long:.2g}", f"{long / short:.1f}"]
        yield [
            name,
            f"{usual:,}",
            *times,
            f"{small:.0f} to {large:.0f}",
            f"{large / small:.1f}" if small >= 1 else "",
        ]


def start(line: str) -> subprocess.Popen[str]:
    def prepare() -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))

    command = [sys.executable, "-m", "biota", *line.split()]
    return subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, preexec_fn=prepare
    )


def finish(process: subprocess.Popen[str]) -> tuple[str, resource.struct_rusage]:
    said = process.stderr.read()
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    return said, usage


def refusals() -> Iterator[list[str]]:
    yield ["Refused", "CPU seconds", "Peak MB"]
    for name, (ending, text, line) in REFUSALS.items():
        Path(f"large.{ending}").write_text(text())
        said, usage = finish(process := start(line.replace("FILE", f"large.{ending}")))
        assert process.returncode in (1, 2), said
        assert ",000" in said, said
        yield [name, f"{usage.ru_utime + usage.ru_stime:.1f}", f"{usage.ru_maxrss / 1000:.0f}"]


def cpu_seconds(process: subprocess.Popen[str]) -> float:
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    assert fields[0] != "Z", f"it ended too soon: {process.stderr.read()}"
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def interrupts() -> Iterator[list[str]]:
    yield ["Command", "Seconds from Ctrl-C to exit"]
    Path("m.yaml").write_text(BUSY)
    Path("t.csv").write_text("t,x\n" + "".join(f"{t},{5000 + t * 37 % 101}\n" for t in range(40)))
    for line in LONG_COMMANDS:
        before, process = set(Path().iterdir()), start(line)
        while cpu_seconds(process) < 2:
            time.sleep(0.05)
        pressed = time.perf_counter()
        process.send_signal(signal.SIGINT)
        said, _ = finish(process)
        assert (process.returncode, said, set(Path().iterdir())) == (130, "interrupted\n", before), said
        name = line.split()[0] + " --explore" * ("--explore" in line)
        yield [f"`{name}`", f"{time.perf_counter() - pressed:.2f}"]


def main() -> None:
    parts = {part.__name__: part for part in (growth, refusals, interrupts)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts)
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        measure(arguments.measure[0], int(arguments.measure[1]))
        return
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in [arguments.part] if arguments.part else parts:
            header, *lines = parts[name]()
            print(table(name, header, lines), end="\n\n", flush=True)
    print(provenance("python benchmarks/limits.py", {"NumPy": "numpy"}))


if __name__ == "__main__":
    main()
