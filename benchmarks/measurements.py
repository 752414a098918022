"""What is measured in a process of its own; see `processes.py`. Each imports only its own simulator."""

import json
import os
import pickle
import resource
import sys
from collections.abc import Callable, Iterator
from importlib import import_module
from itertools import count
from pathlib import Path

from timing import Budget, best_seconds, fill_budget, seconds_for

FEWEST_REFERENCE_RUNS = 400


def peer(adapter: str, network, sbml: str, budget: Budget) -> Iterator[dict]:
    methods = import_module(f"adapters.{adapter}").methods(network, sbml)
    finals = list(next(iter(methods.values()))(1))
    yield {"memory": peak_memory()}

    def chosen(method: str) -> Callable[[int], None]:
        if len(methods) > 1:
            methods[method](0)  # changing method is set-up
        return lambda runs: finals.extend(methods[method](runs))

    trials = {}
    for method in methods:
        trials[method] = fill_budget(chosen(method), budget.seconds)
        yield {}
    best = min(trials, key=lambda method: trials[method][1])
    sample, runs, times = chosen(best), trials[best][0], []
    for _ in range(budget.repeats):
        times.append(seconds_for(lambda: sample(runs)) / runs)
        yield {}
    # Only GillesPy2 does many runs in one call. For the others, an ensemble is single runs in a loop.
    single = min(times)
    if adapter == "gillespy2" and runs > 1:
        single = best_seconds(lambda calls: [sample(1) for _ in range(calls)], budget)
    means = network.species_totals(finals).mean(axis=0).tolist()
    yield {"method": best, "seconds": min(times), "single": single, "means": means, "runs": len(finals)}


def biota_first_run(workload) -> Iterator[dict]:
    workload.load().simulate(times=[workload.until], seed=1, threads=1)
    yield {"memory": peak_memory()}


def biota_runs(workload, budget: Budget) -> Iterator[dict]:
    import numpy as np

    model, seeds = workload.load(), count(1)

    def simulate(runs: int):
        return model.simulate(times=[workload.until], runs=runs, seed=next(seeds), threads=1)

    simulate(1)
    yield {"memory": peak_memory()}
    seconds = best_seconds(simulate, budget, unit=model._simulator.kernel("exact").lanes)
    yield {"seconds": seconds}
    yield {"single": best_seconds(lambda calls: [simulate(1) for _ in range(calls)], budget)}
    reference = simulate(max(FEWEST_REFERENCE_RUNS, int(budget.repeats * budget.seconds / seconds)))
    finals = np.column_stack([reference[name][:, -1] for name in model.species])
    yield {
        "events": reference.events.mean(),
        "means": finals.mean(axis=0).tolist(),
        "deviations": finals.std(axis=0, ddof=1).tolist(),
        "runs": len(finals),
    }


def biota_compile(workload) -> Iterator[dict]:
    yield {"seconds": seconds_for(lambda: workload.load()._simulator.kernel("exact"))}


def biota_summary(workload, runs: int) -> Iterator[dict]:
    workload.load().summarise(workload.until, every=1, runs=runs, seed=1, threads=1)
    yield {"memory": peak_memory()}


def peak_memory() -> int:
    """Bytes, for this process alone. On Linux, getrusage would count the parent's too."""
    if sys.platform == "linux":
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def main(request: str, descriptor: str) -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    name, arguments = pickle.loads(Path(request).read_bytes())
    with os.fdopen(int(descriptor), "w") as reports:
        for figures in globals()[name](*arguments):
            print(json.dumps(figures), file=reports, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
