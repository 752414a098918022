"""The models that the benchmarks run."""

from dataclasses import dataclass

import numpy as np

import biota


@dataclass(frozen=True)
class Workload:
    name: str
    source: str  # a bundled model's name, or YAML
    until: float

    def load(self) -> biota.Model:
        return biota.loads(self.source) if "\n" in self.source else biota.load(self.source)


SIR = """
species: {S: 999, I: 1, R: 0}
parameters: {infectivity: 1e-4, recovering: 0.01}
events:
  infection: {rate: infectivity * S * I, effect: S -= 1; I += 1}
  recovery: {rate: recovering * I, effect: I -= 1; R += 1}
"""

LOTKA = """
species: {X: 1000, Y: 1000}
parameters: {a: 10, b: 0.01, c: 10}
events:
  birth: {rate: a * X, effect: X += 1}
  predation: {rate: b * X * Y, effect: X -= 1; Y += 1}
  death: {rate: c * Y, effect: Y -= 1}
"""

# The circadian oscillator of Vilar, Kueh, Barkai and Leibler (2002).
VILAR = """
species: {Da: 1, Dr: 1, Dpa: 0, Dpr: 0, Ma: 0, Mr: 0, A: 0, R: 0, C: 0}
events:
  bind_a: {rate: Da * A, effect: Da -= 1; A -= 1; Dpa += 1}
  bind_r: {rate: Dr * A, effect: Dr -= 1; A -= 1; Dpr += 1}
  release_a: {rate: 50 * Dpa, effect: Dpa -= 1; Da += 1; A += 1}
  release_r: {rate: 100 * Dpr, effect: Dpr -= 1; Dr += 1; A += 1}
  slow_a: {rate: 50 * Da, effect: Ma += 1}
  slow_r: {rate: 0.01 * Dr, effect: Mr += 1}
  fast_a: {rate: 500 * Dpa, effect: Ma += 1}
  fast_r: {rate: 50 * Dpr, effect: Mr += 1}
  make_a: {rate: 50 * Ma, effect: A += 1}
  make_r: {rate: 5 * Mr, effect: R += 1}
  complex: {rate: 2 * A * R, effect: A -= 1; R -= 1; C += 1}
  split: {rate: C, effect: C -= 1; R += 1}
  lose_ma: {rate: 10 * Ma, effect: Ma -= 1}
  lose_mr: {rate: 0.5 * Mr, effect: Mr -= 1}
  lose_a: {rate: A, effect: A -= 1}
  lose_r: {rate: 0.2 * R, effect: R -= 1}
"""


def ring(patches: int) -> Workload:
    text = f"""
dimensions: {{patch: 1..{patches}}}
species:
  X: {{by: [patch], initial: 100}}
events:
  birth:
    for: p in patch
    rate: X[p]
    effect: X[p] += 1
  death:
    for: p in patch
    rate: 0.5 * X[p] + 0.005 * X[p]^2
    effect: X[p] -= 1
  right:
    for: p in patch
    rate: 0.1 * X[p]
    effect: X[p] -= 1; X[p % size(patch) + 1] += 1
  left:
    for: p in patch
    rate: 0.1 * X[p]
    effect: X[p] -= 1; X[(p - 2) % size(patch) + 1] += 1
"""
    return Workload(f"ring {patches}", text, 10)


def food_web(species: int = 100) -> Workload:
    """Every species preys on every other, at made-up rates, and competes with itself."""
    attack = np.random.default_rng(1).uniform(0, 2e-3 / species, (species, species)) * (1 - np.eye(species))
    text = f"""
dimensions: {{kind: 1..{species}}}
parameters:
  attack: {attack.tolist()}
species:
  N: {{by: [kind], initial: 1000}}
events:
  birth:
    for: i in kind
    rate: N[i]
    effect: N[i] += 1
  death:
    for: i in kind
    rate: 0.001 * N[i]^2
    effect: N[i] -= 1
  predation:
    for: i in kind, j in kind
    rate: attack[i, j] * N[i] * N[j]
    effect: N[i] += 1; N[j] -= 1
"""
    return Workload(f"web {species}", text, 5)


def aged_community(species: int = 100, ages: int = 20) -> Workload:
    """Each species is written out by name, with its own parameters, and preys on the one before it."""
    parameters, declared, events = [], [], []
    for n in range(species):
        s, hunter = f"s{n}", f"s{(n + 1) % species}"
        parameters.append(f"  fertility{n}: {0.5 + n / (4 * species)}\n  crowding{n}: 2e-4")
        declared.append(f"  {s}: {{ages: {ages}, ageing: {{at: 0.5, oldest: die}}, initial: 50}}")
        events.append(
            f"  birth{n}:\n    rate: fertility{n} * sum({s}[3..{ages}])\n    effect: {s}[1] += 1\n"
            f"  death{n}:\n    for: a in 1..{ages}\n    rate: (0.05 + crowding{n} * {s}) * {s}[a]\n"
            f"    effect: {s}[a] -= 1\n"
            f"  eaten{n}:\n    for: a in 1..2\n    rate: 1e-4 * {hunter} * {s}[a]\n    effect: {s}[a] -= 1"
        )
    sections = ["time: {unit: year}", "parameters:", *parameters, "species:", *declared, "events:", *events]
    return Workload(f"aged {species}x{ages}", "\n".join(sections), 10)


def all_workloads() -> dict[str, Workload]:
    small = [Workload("sir", SIR, 250), Workload("lotka", LOTKA, 2), Workload("vilar", VILAR, 200)]
    large = [*map(ring, (10, 100, 1000, 10_000)), food_web(), aged_community()]
    return {w.name: w for w in [*small, Workload("isle_royale", "isle_royale", 3650), *large]}
