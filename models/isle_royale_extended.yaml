# The model isle_royale with what Beyer, Harris and Ryan (1979) list as future work in section 9: sexes,
# litters, a threshold birth response in wolves, beaver and fox.
#
# The paper gives no equations or numbers for these, so they are all assumed, and are fitted to no data.
# The birth response is Dixon and Cornwell's, from the paper's section 2, with the exponent g = 3.
biota: 1
name: isle_royale_extended
doc: Isle Royale with sexes, litters, beaver and fox (assumed values).
time: {unit: day, year: 365}

dimensions:
  sex: [female, male]

parameters:
  # As in isle_royale, with its repairs.
  calf_kill: {value: 1/7800, range: [1/16000, 1/4000], doc: 'Per calf, hunting wolf and day.'}
  old_kill: {value: 1/8606, doc: 'Per moose of class 8 or more, hunting wolf and day.'}
  browse_need: {value: 7500, range: [5000, 10000], doc: Tons of plants below which moose starve.}
  pup_death: {value: 1.33/365, doc: Per pup and day.}
  old_wolf_death: {value: 0.33/365, doc: Per wolf of class 6 or more and day.}
  prey_need: {value: 400, doc: Prey below which wolves starve.}
  wolf_starving: {value: 1/4000, doc: 'Per wolf, missing prey and day.'}
  growth: {value: 1/1000, doc: Per ton and day of summer.}
  dieback: {value: 1/4000, doc: Per ton and day of winter.}
  appetite: {value: 1/170, doc: Tons per moose and day.}
  plenty: {value: 15000, doc: Tons of plants above which animals eat their fill.}

  # Assumed.
  calves_per_cow: {value: 1, range: [0.6, 1.2], doc: 'In a season: the paper''s 0.5 for each adult.'}
  twins: {value: 0.2, range: [0, 0.4], doc: The share of moose births that are twins.}
  most_pups: {value: 3.2, range: [1, 4], doc: 'Per well-fed female and season: the paper''s 1.6 for each wolf.'}
  wolf_litter: {value: 4, doc: Mean pups in a litter.}
  threshold: {value: 25, range: [10, 60], doc: Prey per wolf at which births reach 63% of their most.}
  beaver_worth: {value: 0.1, doc: 'A beaver as food for wolves, in moose.'}
  beaver_appetite: {value: 1/3400, doc: Tons per beaver and day.}
  beaver_litters: {value: 0.4, doc: Per beaver and season with no crowding.}
  beaver_litter: {value: 3, doc: Mean kits in a litter.}
  beaver_capacity: {value: 1200, range: [500, 2000], doc: Beaver at which births stop.}
  beaver_death: {value: 0.2/365, doc: Per beaver and day.}
  beaver_kill: {value: 1/30000, doc: 'Per beaver, hunting wolf and day of open water.'}
  fox_litters: {value: 0.4, doc: Per fox and season with no crowding.}
  fox_litter: {value: 4, doc: Mean cubs in a litter.}
  fox_capacity: {value: 60, range: [30, 120], doc: Foxes at which births stop with no wolves.}
  scavengers: {value: 3, doc: Further foxes that each hunting wolf's leavings feed.}
  fox_death: {value: 0.4/365, doc: Per fox and day.}

species:
  plants: {initial: 15850, doc: Tons of browse.}
  moose:    # the 1960 start of isle_royale, split into [female, male]
    ages: 17
    by: [sex]
    ageing: {at: 140, oldest: die}
    initial: [[33, 32], [33, 34], [35, 35], [37, 36], [37, 38], [39, 39], [40, 40], [22, 21], [11, 12],
              [6, 6], [4, 3], [1, 2], [1, 1], [1, 0], [0, 1], [0, 0], [0, 0]]
  wolves:
    ages: 9
    by: [sex]
    ageing: {at: 52, oldest: die}
    initial: [[3, 3], [3, 2], [1, 2], [2, 1], [0, 1], [1, 1], [1, 0], [0, 0], [0, 1]]
  beaver: 800
  fox: 60

let:
  hunters: sum(wolves[2..8, *])
  hunger: max(0, 1 - plants / browse_need)
  prey: moose + beaver_worth * beaver
  birth_response: 1 - exp(-(prey / max(1, wolves) / threshold)^2)

events:
  cow_calves:
    season: [140, 165]
    when: sum(moose[3..17, male]) > 0
    rate: calves_per_cow / (1 + twins) / 25 * sum(moose[4..10, female])
    effect:
      - let calves = 1 + bernoulli(twins)
      - let females = binomial(calves, 0.5)
      - moose[1, female] += females
      - moose[1, male] += calves - females
  calf_killed:
    for: s in sex
    rate: calf_kill * moose[1, s] * hunters
    effect: moose[1, s] -= 1
  old_moose_killed:
    for: a in 8..17, s in sex
    rate: old_kill * moose[a, s] * hunters
    effect: moose[a, s] -= 1
  moose_starves:
    for: a in 1..17, s in sex
    rate: hunger * moose[a, s]
    effect: moose[a, s] -= 1

  wolf_whelps:
    season: [52, 59]
    when: sum(wolves[3..9, male]) > 0
    rate: birth_response * most_pups / wolf_litter / 7 * sum(wolves[4..8, female])
    effect:
      - let pups = 1 + poisson(wolf_litter - 1)
      - let females = binomial(pups, 0.5)
      - wolves[1, female] += females
      - wolves[1, male] += pups - females
  pup_dies:
    for: s in sex
    rate: pup_death * wolves[1, s]
    effect: wolves[1, s] -= 1
  old_wolf_dies:
    for: a in 6..9, s in sex
    rate: old_wolf_death * wolves[a, s]
    effect: wolves[a, s] -= 1
  wolf_starves:
    for: a in 1..9, s in sex
    rate: wolf_starving * max(0, prey_need - prey) * wolves[a, s]
    effect: wolves[a, s] -= 1

  beaver_breeds:
    season: [135, 165]
    rate: beaver_litters / 30 * beaver * max(0, 1 - beaver / beaver_capacity)
    effect: beaver += 1 + poisson(beaver_litter - 1)
  beaver_dies:
    rate: beaver_death * beaver
    effect: beaver -= 1
  beaver_killed:
    season: [105, 320]
    rate: beaver_kill * beaver * hunters
    effect: beaver -= 1

  fox_breeds:
    season: [90, 120]
    rate: fox_litters / 30 * fox * max(0, 1 - fox / (fox_capacity + scavengers * hunters))
    effect: fox += 1 + poisson(fox_litter - 1)
  fox_dies:
    rate: fox_death * fox
    effect: fox -= 1

  plant_grows:
    season: [105, 255]
    rate: growth * plants
    effect: plants += 1
  plant_dies_back:
    season: [255, 105]
    rate: dieback * plants
    effect: plants -= 1
  plant_browsed:
    rate: (appetite * moose + beaver_appetite * beaver) * min(plenty, plants) / plenty
    effect: plants -= 1

properties:
  moose_survive: always(moose > 0, 0, 3 * year)
  all_persist: P(always(wolves > 0 and beaver > 0 and fox > 0, 0, 3 * year)) >= 0.9
  herd: mean(moose, 3 * year) > 500
