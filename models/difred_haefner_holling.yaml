# Moose with a carrying capacity, and wolves that take time over each kill.
# Equations 3 of the study that fitted four models to Isle Royale's census with DIFRED; see docs/difred.md.
#
# The study gives no values. These are assumed, as guesses of the right size for a fit to start from, and so
# are the ranges.
# Of the study's a3 to a6, a census can show only A = a3 a4, h = a3 a5 and e = a3 a4 a6.
biota: 1
name: difred_haefner_holling
doc: Moose and wolves after Haefner and Holling, to fit to a census.
time: {unit: year, year: 1, start: 1959}

parameters:
  a1: {value: 0.3, range: [0, 5], doc: Yearly growth per moose when they are few.}
  a2: {value: 5000, range: [200, 1e6], doc: Moose that the island can hold.}
  A: {value: 0.01, range: [0, 0.5], doc: Yearly kills per moose and wolf when moose are few.}
  h: {value: 0.0002, range: [0, 0.02], doc: How far one moose goes to sate a wolf.}
  e: {value: 0.0003, range: [0, 0.1], doc: Yearly births per wolf and moose when moose are few.}
  a7: {value: 0.14, range: [0, 5], doc: Yearly deaths per wolf.}

species:
  moose: {continuous: true, initial: 500, range: [0, 5000]}
  wolves: {continuous: true, initial: 23, range: [0, 100]}

derivatives:
  moose: a1 * moose * (1 - moose / a2) - A * moose * wolves / (1 + h * moose)
  wolves: e * moose * wolves / (1 + h * moose) - a7 * wolves

properties:
  coexist:
    value: always(moose > 100 and wolves > 5, 1959, 2059)
    doc: Neither comes near to dying out within a century.
  bounded: always(moose < 5000 and wolves < 100, 1959, 2059)
