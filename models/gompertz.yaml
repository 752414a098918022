# Gompertz's (1825) growth, which slows with the logarithm of crowding.
# Equation 5b of Gazis, Montroll and Ryniker; see the model `gazis`. The numbers are assumed.
biota: 1
name: gompertz
doc: Growth that is fastest at 37% of saturation (Gompertz).

parameters:
  k: {value: 0.5, range: [0.1, 2], doc: How fast the population closes in on saturation.}
  theta: {value: 1000, range: [200, 2000], doc: The population at saturation.}

species:
  N: {continuous: true, initial: 50}

derivatives:
  N: -k * N * log(N / theta) if N > 0 else 0

properties:
  capped:
    value: always(N < 1.000001 * theta, 0, 100)
    doc: It never passes saturation, but for the solver's error.
  saturates: eventually(N > 0.99 * theta, 0, 20)
