"""Redraw Figures 1 to 6 of Gazis, Montroll and Ryniker: python gazis_figures.py [FOLDER]

The paper gives no constants for Figures 1 to 3, and no starting states. Those used here are assumed.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import biota


def new_axes(title, across, up):
    axes = Figure(figsize=(6.5, 4.5), layout="constrained").add_subplot()
    axes.set(title=title, xlabel=across, ylabel=up)
    return axes


def phase_plane(title, across, up, x, y):
    axes = new_axes(title, across, up)
    axes.plot(x, y)
    axes.plot(x[0], y[0], "o", color="C0", markerfacecolor="white", label="start")
    axes.plot(1, 1, "k+", markersize=10, label="equilibrium")
    axes.legend()
    return axes


def relative_to_equilibrium(name, until, **options):
    """The time tau = k2 t, which is t here, and each species as a multiple of its equilibrium."""
    model = biota.load(name)
    rest = model.stability(parameters=options.get("parameters")).equilibrium
    run = model.simulate(until, every=0.02, method="ode", **options)
    return run.times, *(run[species][0] / rest[species] for species in ("prey", "predators"))


def two_species_figures():
    rates = {"birth": 1, "death": 1, "predation": 0.001}
    start = {"prey": 2000, "predators": 400}
    _, f1, f2 = relative_to_equilibrium("lotka_volterra", 8, parameters=rates, initial=start)
    yield phase_plane("1. Lotka-Volterra: a closed orbit", "prey, $f_1$", "predators, $f_2$", f1, f2)

    tau, f1, f2 = relative_to_equilibrium("lotka_volterra_verhulst", 50)
    yield phase_plane("2. With a Verhulst term: a spiral", "prey, $f_1$", "predators, $f_2$", f1, f2)

    axes = new_axes("3. The same spiral over time", r"$\tau$", "relative to equilibrium")
    axes.plot(tau, np.transpose([f1, f2]), label=["prey, $f_1$", "predators, $f_2$"])
    axes.legend()
    yield axes


def isle_royale_figures():
    model = biota.load("gazis")
    axes = new_axes("4. Equilibrium is stable above each curve", r"$\lambda_{12}$", r"$\lambda_{32}$")
    for letter, l13 in zip("ABC", (1, 2, 3), strict=True):
        boundary = model.stability_boundary("l12", "l32", parameters={"l13": l13}, scan=3)
        points = [(crossing.x, crossing.y) for crossing in boundary.crossings]
        axes.plot(*np.transpose(points), label=rf"{letter}: $\lambda_{{13}}$ = {l13}")
    axes.legend()
    yield axes

    run = model.simulate("20y", every=1)
    axes = new_axes("5. The four populations", r"$\tau$", "relative to equilibrium")
    for name, label in zip(model.species, ("calves", "adults", "old moose", "wolves"), strict=True):
        axes.plot(run.times, run[name][0], label=f"{label}, $f_{name[1]}$")
    axes.secondary_xaxis("top", functions=(lambda tau: tau / 40, lambda year: year * 40)).set_xlabel("years")
    axes.legend()
    yield axes

    yield phase_plane(
        "6. Wolves against moose", "moose, $f^*$", "wolves, $f_4$", run["moose"][0], run["f4"][0]
    )


def main(folder="gazis_figures"):
    Path(folder).mkdir(parents=True, exist_ok=True)
    for number, axes in enumerate([*two_species_figures(), *isle_royale_figures()], 1):
        path = Path(folder, f"figure_{number}.png")
        axes.figure.savefig(path, dpi=120)
        print(path)


if __name__ == "__main__":
    main(*sys.argv[1:2])
