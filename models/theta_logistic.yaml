# Growth that is Verhulst's at alpha = 1, and tends to Gompertz's as alpha tends to 0.
# Equation 5c of Gazis, Montroll and Ryniker; see the model `gazis`. The numbers are assumed.
biota: 1
name: theta_logistic
doc: Growth to saturation, with a shape that can be chosen.

parameters:
  k: {value: 0.5, range: [0.1, 2], doc: How fast the population closes in on saturation.}
  theta: {value: 1000, range: [200, 2000], doc: The population at saturation.}
  alpha: {value: 2, range: [0.1, 8], doc: 'The higher, the later crowding is felt. Not 0.'}

species:
  N: {continuous: true, initial: 50}

derivatives:
  N: k * N * (1 - (N / theta)^alpha) / alpha

properties:
  capped:
    value: always(N < 1.000001 * theta, 0, 100)
    doc: It never passes saturation, but for the solver's error.
  saturates: eventually(N > 0.99 * theta, 0, 20)
