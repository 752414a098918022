# The predator and prey of Lotka and Volterra, as three random events.
#
# The numbers are assumed, and start at the equilibrium. The equations (method ode) stay there;
# chance sets off cycles, about 0.63 time units long, that widen until one species dies out.
biota: 1
name: lotka_volterra
doc: Predators and prey that cycle (Lotka and Volterra).

parameters:
  birth: {value: 10, range: [5, 15], doc: Births per prey.}
  predation: {value: 0.01, range: [0.005, 0.02], doc: Kills per prey and predator. Each makes a predator.}
  death: {value: 10, range: [5, 15], doc: Deaths per predator.}

species:
  prey: 1000
  predators: 1000

events:
  prey_born:
    rate: birth * prey
    effect: prey += 1
  prey_eaten:
    rate: predation * prey * predators
    effect: prey -= 1; predators += 1
  predator_dies:
    rate: death * predators
    effect: predators -= 1

properties:
  first_cycles: always(prey > 0 and predators > 0, 0, 1)
  cycles_widen:
    value: P(eventually(prey > 1200, 0, 3)) >= 0.9
    doc: Chance alone takes the prey far from the equilibrium.
