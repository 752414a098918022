# Verhulst's logistic growth as a birth and death process: crowding adds deaths until, at the capacity,
# they balance births.
#
# The numbers are assumed. The equation (method ode) is n' = r n (1 - n / capacity), with r = birth - death.
biota: 1
name: logistic
doc: A population that grows to a carrying capacity.
time: {unit: year, year: 1}

parameters:
  birth: {value: 1, range: [0.6, 2], doc: Births per individual and year.}
  death: {value: 0.5, range: [0.1, 0.6], doc: Deaths per individual and year without crowding.}
  capacity: {value: 100, range: [20, 500], doc: The population at which deaths balance births.}

species:
  population: 10

events:
  born:
    rate: birth * population
    effect: population += 1
  dies:
    rate: (death + (birth - death) * population / capacity) * population
    effect: population -= 1

properties:
  bounded: always(population < 3 * capacity, 0, 50)
  establishes: P(until(population > 0, population >= 0.8 * capacity, 0, 50)) >= 0.9
  settles: mean(population, 50) > 0.9 * capacity
