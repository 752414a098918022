# Moose that grow without limit, and wolves that are never sated.
# Equations 1 of the study that fitted four models to Isle Royale's census with DIFRED; see docs/difred.md.
#
# The study gives no values. These are assumed, as guesses of the right size for a fit to start from, and so
# are the ranges.
biota: 1
name: difred_lotka_volterra
doc: Moose and wolves after Lotka and Volterra, to fit to a census.
time: {unit: year, year: 1, start: 1959}

parameters:
  a1: {value: 0.26, range: [0, 5], doc: Yearly growth per moose.}
  a2: {value: 0.009, range: [0, 0.5], doc: Yearly kills per moose and wolf.}
  a3: {value: 0.14, range: [0, 5], doc: Yearly deaths per wolf.}
  a4: {value: 0.0002, range: [0, 0.02], doc: Yearly births per wolf and moose.}

species:
  moose: {continuous: true, initial: 500, range: [0, 5000]}
  wolves: {continuous: true, initial: 23, range: [0, 100]}

derivatives:
  moose: a1 * moose - a2 * moose * wolves
  wolves: -a3 * wolves + a4 * moose * wolves

properties:
  coexist:
    value: always(moose > 100 and wolves > 5, 1959, 2059)
    doc: Neither comes near to dying out within a century.
  bounded: always(moose < 5000 and wolves < 100, 1959, 2059)
