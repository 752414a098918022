# Equation 11 of D. C. Gazis, E. W. Montroll and J. E. Ryniker, "Age-specific, deterministic model of
# predator-prey populations: application to Isle Royale".
#
# Wolves take calves and old moose but no healthy adults, and can be sated; crowding limits calving.
# Each population is divided by its equilibrium, so f = 1 is at rest whatever the constants.
#
# The constants are as printed, reading the paper's d2 as d3. It prints no start: this one is assumed, for
# many moose and few wolves. The ranges are assumed too.
biota: 1
name: gazis
doc: Three classes of moose and their wolves, relative to equilibrium (Gazis, Montroll and Ryniker).
time: {unit: tau, year: 40}

parameters:
  K1: {value: 0.0125, range: [0.005, 0.025], doc: How fast calves grow up or die.}
  K2: {value: 0.00075, range: [0.0005, 0.01], doc: How fast adults grow old or die.}
  K3: {value: 0.006, range: [0.0005, 0.01], doc: How fast old moose die without wolves.}
  l12: {value: 2, range: [1, 4], doc: 'Calves born to adults, for each calf that grows up.'}
  l13: {value: 1, range: [1, 3], doc: 'Calves born to old moose, for each calf that grows up.'}
  l32:
    value: 16
    range: [0.5, 20]
    doc: Adults that grow old, for each natural death. Below 1, where stability is lost, it has no meaning.
  d1: {value: 2, range: [1, 4], doc: How far the calves at equilibrium go to sate the wolves.}
  d3: {value: 2.4, range: [1, 4], doc: The same for old moose.}
  F: {value: 8, range: [4, 16], doc: The f1 + f2 + f3 at which calving stops.}

species:
  f1: {continuous: true, initial: 1.2, doc: Calves.}
  f2: {continuous: true, initial: 1.2, doc: Adult moose.}
  f3: {continuous: true, initial: 1.2, doc: Old or sick moose.}
  f4: {continuous: true, initial: 0.5, doc: Wolves.}

let:
  moose: (f1 + f2 + f3) / 3                           # the paper's f*
  room: 1 - (f1 + f2 + f3) / F
  prey: d1 * f1 + d3 * f3
  S: (1 - exp(-prey)) / (1 - exp(-d1 - d3))           # a wolf's food
  # The risk from each wolf (equation 12), and its limit when there is no prey.
  G: (d1 + d3) * (S / prey if prey != 0 else 1 / (1 - exp(-d1 - d3)))

derivatives:
  f1: K1 * (room * (-f1 + l12 * f2 + l13 * f3) - (1 - 3 / F) * (l12 + l13 - 1) * f1 * f4 * G)
  f2: K2 * (f1 - f2)
  f3: K3 * (l32 * f2 - f3 - (l32 - 1) * f3 * f4 * G)
  f4: f4 * (S - 1)

scenarios:
  from_rates:
    doc: The constants that the paper's yearly rates give. Its printed K2 and K3 are these, swapped and rounded.
    parameters: {K2: 0.25 / 40, K3: 0.031 / 40, l32: 0.25 * 320 / (0.031 * 160)}

properties:
  coexist: always(min(f1, f2, f3, f4) > 0.1, 0, 100 * year)
  settles: always(abs(moose - 1) < 0.05 and abs(f4 - 1) < 0.05, 100 * year, 120 * year)
