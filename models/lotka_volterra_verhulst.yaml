# Lotka and Volterra's predator and prey, with Verhulst's limit on the prey. The cycles die away, towards
# k2 / l2 prey and (1 - k2 / (l2 theta)) k1 / l1 predators.
# Equation 6 of Gazis, Montroll and Ryniker; see the model `gazis`. The numbers are assumed.
biota: 1
name: lotka_volterra_verhulst
doc: Predators and prey that spiral in to an equilibrium.

parameters:
  k1: {value: 1, range: [0.5, 2], doc: Growth per prey when they are few.}
  k2: {value: 1, range: [0.5, 2], doc: Deaths per predator.}
  l1: {value: 0.02, range: [0.01, 0.04], doc: Kills per prey and predator.}
  l2: {value: 0.002, range: [0.001, 0.004], doc: Predators born per prey and predator.}
  theta: {value: 2500, range: [200, 8000], doc: Prey at saturation.}

species:
  prey: {continuous: true, initial: 1000}
  predators: {continuous: true, initial: 20}

derivatives:
  prey: k1 * prey * (1 - prey / theta) - l1 * prey * predators
  predators: -k2 * predators + l2 * prey * predators

properties:
  coexist: always(prey > 1 and predators > 1, 0, 100)
  settles: always(abs(prey - k2 / l2) < 1, 80, 100)
