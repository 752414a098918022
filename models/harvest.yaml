# A fish stock with logistic growth, a yearly harvest, and good and bad years for breeding.
# Each year is bad or good independently of the last.
#
# The model describes no real stock, and every number is assumed.
biota: 1
name: harvest
doc: A harvested population with good and bad years.
time: {unit: year, year: 1}

parameters:
  good_birth: {value: 0.8, range: [0.5, 1], doc: Births per fish in a good year.}
  bad_birth: {value: 0.1, range: [0, 0.5], doc: Births per fish in a bad year.}
  bad_chance: {value: 0.25, range: [0, 0.5], doc: The share of years that are bad.}
  death: {value: 0.2, doc: Natural deaths per fish and year.}
  capacity: {value: 1000, range: [200, 2000], doc: The stock at which births stop.}
  take: {value: 0.2, range: [0, 0.6], doc: The chance that a fish is caught in a harvest.}
  reserve: {value: 0, range: [0, 500], doc: Fish that the harvest must leave alone.}

species:
  fish: 500
  catch: {initial: 0, doc: The latest harvest.}
  bad_year: {initial: 0, doc: '1 in a bad year, and 0 in a good one.'}

events:
  born:
    rate: (bad_year * bad_birth + (1 - bad_year) * good_birth) * fish * max(0, 1 - fish / capacity)
    effect: fish += 1
  dies:
    rate: death * fish
    effect: fish -= 1

actions:
  weather:
    yearly: 0
    effect: bad_year = bernoulli(bad_chance)
  fishing:
    yearly: 0.75
    effect:
      - catch = binomial(max(0, fish - reserve), take)
      - fish -= catch

scenarios:
  overfished:
    doc: The harvest outruns the stock's growth.
    parameters: {take: 0.45}
  protected:
    doc: The same effort, with a reserve that is never fished.
    parameters: {take: 0.45, reserve: 250}

properties:
  within_capacity: always(fish <= max(500, capacity), 0, 30)
  no_collapse: P(always(fish > 50, 0, 30)) >= 0.95
  worth_fishing: mean(catch, 30) > 60
