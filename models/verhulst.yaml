# Verhulst's (1845) growth, which slows in proportion to crowding. `logistic` is the same with chance.
# Equation 5a of Gazis, Montroll and Ryniker; see the model `gazis`. The numbers are assumed.
biota: 1
name: verhulst
doc: Logistic growth to saturation, as an equation (Verhulst).

parameters:
  k: {value: 0.5, range: [0.1, 2], doc: How fast the population closes in on saturation.}
  theta: {value: 1000, range: [200, 2000], doc: The population at saturation.}

species:
  N: {continuous: true, initial: 50}

derivatives:
  N: k * N * (1 - N / theta)

properties:
  capped:
    value: always(N < 1.000001 * theta, 0, 100)
    doc: It never passes saturation, but for the solver's error.
  saturates: eventually(N > 0.99 * theta, 0, 20)
