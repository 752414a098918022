"""Repeat the lynx and hare study's analysis of its Table 1: python lynx_hare_tables.py

Counts are in thousands, and t is the year less 1850. See docs/lynx-hare.md.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

import biota

TABLE_1 = biota.read_observations("lynx_hare_table1")
YEARS, HARE, LYNX = TABLE_1.times, TABLE_1["hare"], TABLE_1["lynx"]
T = YEARS - 1850
EARLIER_LYNX = np.r_[LYNX[0], LYNX[:-1]]  # the table has no 1845, so 1850 stands in for it
HARE_LIFE, LYNX_LIFE = 3, 6
STATES = np.arange(301)

TABLE_2 = [63, 97, 35, 91, 30, 89, 24, 89, 20, 82, 15, 76, 11, 75, 6, 66, 1, 59]
TABLE_3 = [1, 33, 10, 40, 10, 39, 11, 43, 13, 40, 10, 39, 11, 36, 11, 36, 10, 34]
TABLE_4_COUNTS = np.array([0, 10, 20, 30, 40, 60, 80, 100])
TABLE_4_HARE = [3.00, 3.88, 4.07, 4.14, 4.15, 4.10, 4.00, 4.00]
TABLE_4_LYNX = [2.88, 4.54, 5.13, 5.53, 5.83, 6.29, 6.64, 6.92]


@dataclass(frozen=True)
class Mean:
    """E[count | other species] = offset + gain alpha(other) F(t)."""

    life: float
    terms: tuple  # F's coefficients of 1, t, exp(-t / life) and cos(pi t); sin(pi t) is 0 at every census
    scale: float = 1  # alpha = scale (1 + other)^power exp(slope other)
    power: float = 0
    slope: float = 0
    offset: float = 0
    gain: float = 1

    def alone(self, t):
        constant, trend, start, cycle = self.terms
        return constant + trend * t + start * np.exp(-t / self.life) + cycle * np.cos(np.pi * t)

    def alpha(self, other):
        return self.scale * (1 + other) ** self.power * np.exp(self.slope * other)

    def __call__(self, t, other):
        return self.offset + self.gain * self.alpha(other) * self.alone(t)

    def mean_life(self, other):
        """Equations 13 and 14: the integral of alpha exp(-t / life)."""
        return self.life * self.alpha(other)


EQUATION_10 = Mean(HARE_LIFE, (54.1, -0.34, 23.5, -24.5), power=0.12, slope=-0.003, offset=-2.02)
EQUATION_11 = Mean(LYNX_LIFE, (25.1, 0, -13.2, -12.3), scale=0.48, power=0.19)  # alpha from equation 14


def regress(observed, *columns):
    return np.linalg.lstsq(np.column_stack(np.broadcast_arrays(*columns)), observed, rcond=None)[0]


def correlation(observed, computed):
    return np.corrcoef(observed, computed)[0, 1]


def responses(life):
    """Step 1, equation 8: the mean counts from births at rates 1, -t and cos(pi t), as terms of F."""
    share = life / (1 + (np.pi * life) ** 2)
    return np.array([[life, 0, -life, 0], [life**2, -life, -(life**2), 0], [0, 0, -share, share]])


def fit_births(observed, life, shapes):
    """Step 2: regress on a constant and on those rows of `responses` that `shapes` lists."""
    rows = np.array([[1, 0, 0, 0], *responses(life)[shapes]])
    return Mean(life, tuple(regress(observed, *(Mean(life, row).alone(T) for row in rows)) @ rows))


def fit_interaction(mean, observed, other, with_slope):
    """Step 3: regress log(observed / F). Where F is negative it has no logarithm, and 1 is used."""
    alone = mean.alone(T)
    columns = [1, np.log1p(other), other][: 3 if with_slope else 2]
    constant, power, *slope = regress(np.log(observed / np.where(alone > 0, alone, 1)), *columns)
    return replace(mean, scale=np.exp(constant), power=power, slope=sum(slope))


def fit_adjustment(mean, observed, other):
    """Step 4: regress the counts on alpha F."""
    offset, gain = regress(observed, 1, mean.alpha(other) * mean.alone(T))
    return replace(mean, offset=offset, gain=gain)


def four_steps():
    """Hare and lynx, from Table 1 alone. Equation 9 comes out only if the constant birth rate is left out."""
    hare = fit_interaction(fit_births(HARE, HARE_LIFE, [1, 2]), HARE, EARLIER_LYNX, with_slope=True)
    lynx = fit_interaction(fit_births(LYNX, LYNX_LIFE, [0, 2]), LYNX, HARE, with_slope=False)
    return fit_adjustment(hare, HARE, EARLIER_LYNX), fit_adjustment(lynx, LYNX, HARE)


def as_printed():
    """Equations 10 and 12. The latter is lost from the copy used, so its last step is done again."""
    return EQUATION_10, fit_adjustment(EQUATION_11, LYNX, HARE)


def bounds(means):
    spread = 3 * np.sqrt(np.maximum(means, 0))
    return np.maximum(means - spread, 0), np.maximum(means + spread, 0)


def inside(observed, means):
    low, high = bounds(means)
    return (low <= observed) & (observed <= high)


def conditional(mean, t):
    """Equations 4 and 5: row n is the distribution given n of the other species. Negative means become 0."""
    chances = stats.poisson.pmf(STATES, np.maximum(mean(t, STATES), 0)[:, None])
    return chances / chances.sum(axis=1, keepdims=True)


def same_time_marginals(hare, lynx, year):
    """Equations 6 and 7 as they are written: each species depends on the other in the same year."""
    to_hare, to_lynx = conditional(hare, year - 1850), conditional(lynx, year - 1850)
    system = (to_lynx @ to_hare).T - np.eye(len(STATES))
    system[0] = 1  # one equation is redundant, and gives way to the sum of the chances
    hares = np.linalg.solve(system, STATES == 0)
    return hares, hares @ to_lynx


def lagged_marginals(hare, lynx, year):
    """As equation 10 has it: hare depend on the lynx of five years before, from 1845 on."""
    lynxes = EARLIER_LYNX[0] == STATES
    for t in range(0, year - 1850 + 1, 5):
        hares = lynxes @ conditional(hare, t)
        lynxes = hares @ conditional(lynx, t)
    return hares, lynxes


def moments(chances):
    mean = chances @ STATES
    return mean, chances @ (STATES - mean) ** 2


def print_steps(name, mean, observed, other):
    print(f"{name}, fitted to Table 1")
    constant, trend, start, cycle = mean.terms
    alone, adjusted = correlation(observed, mean.alone(T)), correlation(observed, mean(T, other))
    print(
        f"  F = {constant:.3f} {trend:+.3f} t {start:+.3f} exp(-t/{mean.life}) {cycle:+.3f} cos(pi t)"
        f"   R = {alone:.4f}\n"
        f"  alpha = {mean.scale:.3f} (1 + N)^{mean.power:.3f} exp({mean.slope:.3f} N)\n"
        f"  mean = {mean.offset:.3f} + {mean.gain:.3f} alpha F   R = {adjusted:.4f}\n"
    )


def print_table(title, printed, means, refitted, observed):
    print(f"{title}\nyear  printed  computed  bounds       observed  refitted")
    rows = zip(
        YEARS, printed, means, *bounds(means), observed, inside(observed, means), refitted, strict=True
    )
    for year, paper, mean, low, high, seen, is_inside, again in rows:
        mark = " " if is_inside else "*"
        print(f"{year:.0f} {paper:8} {mean:9.1f} {low:5.0f} to {high:3.0f} {seen:9.0f}{mark} {again:8.1f}")
    print(f"{inside(observed, means).sum()} of {len(observed)} are within the bounds; * marks the others\n")


def main():
    (hare, lynx), (new_hare, new_lynx) = as_printed(), four_steps()
    print_steps("Hare", new_hare, HARE, EARLIER_LYNX)
    print_steps("Lynx", new_lynx, LYNX, HARE)
    print("Below, 'computed' uses the printed coefficients, and 'refitted' those above.\n")
    print_table("Table 2: hare", TABLE_2, hare(T, EARLIER_LYNX), new_hare(T, EARLIER_LYNX), HARE)
    print_table("Table 3: lynx", TABLE_3, lynx(T, HARE), new_lynx(T, HARE), LYNX)

    print("Table 4: mean life in years (printed, computed, refitted)\nother species  hare              lynx")
    for count, *printed in zip(TABLE_4_COUNTS, TABLE_4_HARE, TABLE_4_LYNX, strict=True):
        lives = [printed[0], hare.mean_life(count), new_hare.mean_life(count)]
        lives += [printed[1], lynx.mean_life(count), new_lynx.mean_life(count)]
        print(f"{count:13}", *(f"{life:5.2f}" for life in lives))

    print("\nMarginal distributions, from the printed coefficients: mean / variance")
    for reading, marginals in ("same time", same_time_marginals), ("lagged", lagged_marginals):
        for year in 1885, 1900:
            hares, lynxes = ("{:.3f} / {:.3f}".format(*moments(p)) for p in marginals(hare, lynx, year))
            print(f"{reading:9}  {year}  hare {hares}  lynx {lynxes}")


if __name__ == "__main__":
    main()
