# The linear birth and death process: individuals breed and die independently.
#
# The numbers are assumed. The mean grows as exp((birth - death) t), yet a share (death / birth)^n
# of the populations that start with n individuals dies out: here 35%.
biota: 1
name: birth_death
doc: A population whose members breed and die independently.
time: {unit: year, year: 1}

parameters:
  birth: {value: 1, range: [0.5, 1.5], doc: Births per individual and year.}
  death: {value: 0.9, range: [0.5, 1.5], doc: Deaths per individual and year.}

species:
  population: 10

events:
  born:
    rate: birth * population
    effect: population += 1
  dies:
    rate: death * population
    effect: population -= 1

properties:
  extinction:
    value: P(eventually(population == 0, 0, 10))
    doc: Kendall's formula gives 0.198.
  mostly_lasts: P(always(population > 0, 0, 5)) >= 0.9
  grows: mean(population, 5) > 10
