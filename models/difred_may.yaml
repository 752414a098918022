# May's model, with eighth powers so that a capacity is felt only close to it.
# Equations 4 of the study that fitted four models to Isle Royale's census with DIFRED; see docs/difred.md.
#
# The study gives no values. These are assumed, as guesses of the right size for a fit to start from, and so
# are the ranges.
biota: 1
name: difred_may
doc: Moose and wolves in the enhanced May model, to fit to a census.
time: {unit: year, year: 1, start: 1959}

parameters:
  a1: {value: 0.26, range: [0, 5], doc: Yearly growth per moose.}
  a2: {value: 0.009, range: [0, 0.5], doc: Yearly kills per moose and wolf.}
  a3: {value: 2500, range: [200, 1e5], doc: Moose that the island can hold.}
  a4: {value: 0.14, range: [0, 5], doc: Yearly deaths per wolf.}
  a5: {value: 0.0002, range: [0, 0.02], doc: Yearly births per wolf and moose.}
  a6: {value: 80, range: [5, 1e4], doc: Wolves that the island can hold.}

species:
  moose: {continuous: true, initial: 500, range: [0, 5000]}
  wolves: {continuous: true, initial: 23, range: [0, 100]}

derivatives:
  moose: a1 * moose * (1 - (moose / a3)^8) - a2 * moose * wolves
  wolves: -a4 * wolves + a5 * moose * wolves * (1 - (wolves / a6)^8)

properties:
  coexist:
    value: always(moose > 100 and wolves > 5, 1959, 2059)
    doc: Neither comes near to dying out within a century.
  bounded: always(moose < 5000 and wolves < 100, 1959, 2059)
