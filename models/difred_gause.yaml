# Gause's two competing species. With a6 below 0, moose help wolves rather than crowd them.
# Equations 2 of the study that fitted four models to Isle Royale's census with DIFRED; see docs/difred.md.
#
# The study gives no values. These are assumed, as guesses of the right size for a fit to start from, and so
# are the ranges.
biota: 1
name: difred_gause
doc: Moose and wolves after Gause, to fit to a census.
time: {unit: year, year: 1, start: 1959}

parameters:
  a1: {value: 0.3, range: [0, 5], doc: Yearly growth per moose when they are few.}
  a2: {value: 3000, range: [200, 1e8], doc: Moose that the island can hold.}
  a3: {value: 60, range: [0, 1e7], doc: Moose whose room one wolf takes.}
  a4: {value: 0.2, range: [0, 5], doc: Yearly growth per wolf when they are few.}
  a5: {value: 15, range: [5, 1e4], doc: Wolves that the island can hold.}
  a6: {value: -0.02, range: [-10, 10], doc: Wolves whose room one moose takes.}

species:
  moose: {continuous: true, initial: 500, range: [0, 5000]}
  wolves: {continuous: true, initial: 23, range: [0, 100]}

derivatives:
  moose: a1 * moose * (1 - moose / a2) - a1 * a3 * moose * wolves / a2
  wolves: a4 * wolves * (1 - wolves / a5) - a4 * a6 * moose * wolves / a5

properties:
  coexist:
    value: always(moose > 100 and wolves > 5, 1959, 2059)
    doc: Neither comes near to dying out within a century.
  bounded: always(moose < 5000 and wolves < 100, 1959, 2059)
