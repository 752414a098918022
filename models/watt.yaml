# Predator and prey with Verhulst's limit on the prey and Watt's (1959) limit on a predator's appetite.
# With room for enough prey the equilibrium is unstable, and a lasting cycle surrounds it.
# Equation 8 of Gazis, Montroll and Ryniker; see the model `gazis`. The numbers are assumed.
biota: 1
name: watt
doc: Predators that can be sated, and their prey (Watt).

parameters:
  k1: {value: 1, range: [0.5, 2], doc: Growth per prey when they are few.}
  k2: {value: 1, range: [0.5, 2], doc: Deaths per predator.}
  l1: {value: 0.02, range: [0.01, 0.04], doc: Kills per prey and predator when prey are few.}
  l2: {value: 0.002, range: [0.001, 0.004], doc: Predators born per prey and predator when prey are few.}
  theta: {value: 2500, range: [200, 8000], doc: Prey at saturation.}
  c: {value: 0.0005, range: [0.0001, 0.001], doc: How far one prey goes to sate a predator. Not 0.}

species:
  prey: {continuous: true, initial: 1000}
  predators: {continuous: true, initial: 20}

let:
  within_appetite: (1 - exp(-c * prey)) / c           # all the prey when they are few, and never above 1 / c

derivatives:
  prey: k1 * prey * (1 - prey / theta) - l1 * within_appetite * predators
  predators: -k2 * predators + l2 * within_appetite * predators

properties:
  coexist: always(prey > 1 and predators > 1, 0, 200)
  bounded: always(prey <= max(1000, theta), 0, 200)
