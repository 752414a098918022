# Equation 9 of D. C. Gazis, E. W. Montroll and J. E. Ryniker, "Age-specific, deterministic model of
# predator-prey populations: application to Isle Royale": the model `gazis`, in animals and years.
#
# The rates are as printed, reading the paper's D2 as D3, and match the scenario from_rates of `gazis`.
# The paper gives no number of wolves, so q4 is assumed, as are the start and the ranges. The last three
# constants put the equilibrium at q1 to q4 as long as k21 q1 = k22 q2.
biota: 1
name: gazis_animals
doc: Three classes of moose and their wolves, in animals (Gazis, Montroll and Ryniker).
time: {unit: year, year: 1}

parameters:
  k11: {value: 0.5, doc: 'Calves that grow up or die, per calf and year.'}
  k12: {value: 0.5, range: [0.25, 1], doc: Calves per adult and year.}
  k13: {value: 0.5, range: [0.25, 1.5], doc: Calves per old moose and year.}
  k21: {value: 0.5, doc: 'Calves that grow up, per calf and year.'}
  k22: {value: 0.25, doc: 'Adults that grow old or die, per adult and year.'}
  k32: {value: 0.25, doc: 'Adults that grow old, per adult and year.'}
  k33: {value: 0.031, range: [0.02, 0.3], doc: Natural deaths per old moose and year.}
  k44: {value: 40, range: [5, 50], doc: Deaths per wolf and year with no moose.}
  D1: {value: 0.0125, doc: How far one calf goes to sate the wolves.}
  D3: {value: 0.015, doc: The same for an old moose.}
  q1: {value: 160, doc: Calves at equilibrium.}
  q2: {value: 320, doc: Adults at equilibrium.}
  q3: {value: 160, doc: Old moose at equilibrium.}
  q4: {value: 24, range: [20, 30], doc: Wolves at equilibrium. Assumed.}
  F: {value: 8, range: [4, 16], doc: One class alone stops calving at F times its equilibrium.}
  c: 1 / (1 - exp(-D1 * q1 - D3 * q3))
  c14: c * (k12 * q2 + k13 * q3 - k11 * q1) * (1 - 3 / F) * (D1 * q1 + D3 * q3) / (D1 * q1 * q4)
  c34: c * (k32 * q2 - k33 * q3) * (D1 * q1 + D3 * q3) / (D3 * q3 * q4)

species:
  calves: {continuous: true, initial: 1.2 * q1}
  adults: {continuous: true, initial: 1.2 * q2}
  old: {continuous: true, initial: 1.2 * q3, doc: Old or sick moose.}
  wolves: {continuous: true, initial: 0.5 * q4}

let:
  moose: calves + adults + old
  room: 1 - (calves / q1 + adults / q2 + old / q3) / F          # V
  prey: D1 * calves + D3 * old
  satiation: 1 - exp(-prey)
  hunting: wolves * (satiation / prey if prey != 0 else 1)

derivatives:
  calves: (-k11 * calves + k12 * adults + k13 * old) * room - c14 * D1 * calves * hunting
  adults: k21 * calves - k22 * adults
  old: k32 * adults - k33 * old - c34 * D3 * old * hunting
  wolves: k44 * wolves * (c * satiation - 1)

scenarios:
  printed_constants:
    doc: Rates worked back from the printed K2, K3 and l32, so as to match `gazis` as it stands.
    parameters: {k21: 0.06, k22: 0.03, k32: 1.92, k33: 0.24}

properties:
  coexist: always(min(calves, adults, old, wolves) > 1, 0, 100)
  settles: always(abs(moose / (q1 + q2 + q3) - 1) < 0.05 and abs(wolves / q4 - 1) < 0.05, 100, 120)
