"""Biota beside rebop, GillesPy2, libRoadRunner and COPASI, on the same models in the same run.

The exit status is 1 if a peer's results disagree with Biota's, or if Biota fails.
"""

import argparse
import shlex
import sys
import tempfile
from dataclasses import replace
from importlib.metadata import distributions
from typing import NamedTuple

from comparison import Comparison, tables
from flatten import flatten
from page import add_shared_options, check_page, provenance, publish
from processes import measure
from sbml import write_sbml
from timing import Budget
from workloads import Workload, all_workloads


class Peer(NamedTuple):
    adapter: str
    package: str


PEERS = {
    "rebop": Peer("rebop", "rebop"),
    "GillesPy2": Peer("gillespy2", "gillespy2"),
    "libRoadRunner": Peer("roadrunner", "libroadrunner"),
    "COPASI": Peer("copasi", "python-copasi"),
}
# Shorter spans, the same for everyone, so that a peer's run of a large model takes a few seconds at most.
SPANS = {"ring 100": 2, "ring 1000": 0.1, "ring 10000": 0.005, "web 100": 0.02, "aged 100x20": 0.55}
# A peer that times out on the smaller is not tried on the larger.
SMALLER = {"ring 1000": "ring 100", "ring 10000": "ring 1000"}
BIOTA_LIMIT = 120


def main() -> int:
    workloads = all_workloads()
    options = read_options(list(workloads))
    budget = Budget(0.03, 1) if options.quick else Budget(0.25, 3)
    present = {distribution.name.lower().replace("_", "-") for distribution in distributions()}
    peers = {name: PEERS[name].package in present for name in _chosen(list(PEERS), options.only)}
    rows: dict[str, Comparison] = {}
    for name in _chosen(list(workloads), options.only):
        workload = replace(workloads[name], until=SPANS.get(name, workloads[name].until))
        rows[name] = compare(workload, peers, rows.get(SMALLER.get(name)), budget, options.limit)

    packages = {"Biota": "biota-sim"} | {name: PEERS[name].package for name in peers if peers[name]}
    parts = [provenance(shlex.join(["python", "benchmarks/compare.py", *sys.argv[1:]]), packages)]
    if options.write:
        from chart import draw_chart

        picture = options.write.with_suffix(".png")
        draw_chart(list(rows.values()), picture)
        parts.append(f"![The time for each event, by workload and simulator]({picture.name})")
    publish("compare", [*parts, *tables(list(rows.values()))], options.write)
    return int(any(row.disagrees(peer) for row in rows.values() for peer in row.peers.values()))


def read_options(workloads: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", nargs="+", default=[], choices=[*workloads, *PEERS], metavar="NAME",
        help=f"workloads, peers or both: {', '.join([*workloads, *PEERS])}",
    )  # fmt: skip
    parser.add_argument(
        "--limit", type=float, default=15, metavar="SECONDS",
        help="the longest that a peer may take over its first run with set-up, or a later step (15)",
    )  # fmt: skip
    add_shared_options(parser)
    options = parser.parse_args()
    if not 0 < options.limit <= 86_400:
        parser.error("--limit must be above 0, and at most a day")
    check_page(parser, options.write, options.quick or bool(options.only))
    return options


def _chosen(names: list[str], only: list[str]) -> list[str]:
    return [name for name in names if name in only] or names


def compare(
    workload: Workload, installed: dict[str, bool], smaller: Comparison | None, budget: Budget, limit: float
) -> Comparison:
    with tempfile.TemporaryDirectory() as cache:
        cold = measure("biota_first_run", workload, limit=BIOTA_LIMIT, cache=cache)
        ours = measure("biota_runs", workload, budget, limit=BIOTA_LIMIT, cache=cache)
    _report(workload, "Biota", cold | ours)
    if "problem" in cold | ours:
        raise SystemExit(1)
    network = flatten(workload.load(), workload.until)
    sbml, peers = write_sbml(network), {}
    for name, is_installed in installed.items():
        if not is_installed:
            peers[name] = {"problem": "not installed"}
        elif smaller and smaller.peers[name].get("problem") in ("timed out", "not tried"):
            peers[name] = {"problem": "not tried"}
        else:
            peers[name] = measure("peer", PEERS[name].adapter, network, sbml, budget, limit=limit)
        _report(workload, name, peers[name])
    return Comparison(workload.name, workload.until, cold, ours, peers)


def _report(workload: Workload, simulator: str, figures: dict) -> None:
    outcome = figures.get("problem") or f"{1e3 * figures['seconds']:.3g} ms a run"
    note = figures.get("cause") or figures.get("method")
    print(f"{workload.name}, {simulator}: {outcome}{f' ({note})' if note else ''}", file=sys.stderr)


if __name__ == "__main__":
    sys.exit(main())
