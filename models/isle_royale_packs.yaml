# Moose and three wolf packs, after Knadler's (2008) individual-based simulation, as outlined in section 3 of the
# study that fitted four models to Isle Royale with DIFRED. Animals of one sex, age and pack are alike, so they
# are counted rather than listed.
#
# The study names its ingredients but gives no rules or values, so every rule and number here is assumed. They
# were tuned only to resemble the ranges of its two sample runs of 51 years: 10 to 58 wolves, 349 to 2,267 moose.
# Day 0 is 1 January, so `--until 51y --every 1y` gives its census.
biota: 1
name: isle_royale_packs
doc: Moose and three wolf packs by sex and age (assumed values).
time: {unit: day, year: 365}

dimensions:
  sex: [female, male]
  pack: [east, middle, west]

parameters:
  capacity: {value: 2200, range: [1000, 2500], doc: Moose that the island can feed.}
  moose_starving: {value: 2, doc: Yearly deaths per moose when the herd is twice the capacity.}
  cow_pregnancy: {value: 0.8, range: [0.5, 0.95], doc: The chance that a cow conceives in a rut.}
  moose_gestation: {value: 231, doc: Days.}
  twins: {value: 0.15, range: [0, 0.4], doc: The share of moose births that are twins.}
  moose_mortality:
    doc: Yearly deaths per moose by age, other than by wolves or hunger.
    value: [0.6, 0.15, 0.05, 0.04, 0.04, 0.04, 0.04, 0.05, 0.06, 0.08, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5]
  vulnerability:
    doc: The relative risk from wolves, by age.
    value: [1, 0.6, 0.2, 0.1, 0.1, 0.1, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1, 1, 1, 1]

  appetite: {value: 5.8, range: [4, 12], doc: Moose that a wolf eats in a year when they are plentiful.}
  scarcity: {value: 100, range: [20, 300], doc: Vulnerable moose at which wolves catch half of that.}
  prey_need: {value: 25, range: [10, 40], doc: Moose per wolf below which wolves go hungry.}
  wolf_starving: {value: 1, doc: Yearly deaths per wolf with no food at all.}
  pack_pregnancy: {value: 0.75, range: [0.5, 0.95], doc: The chance that a pack with a pair conceives.}
  wolf_gestation: {value: 63, doc: Days.}
  litter_sizes:
    doc: The chances of 1 to 8 pups.
    value: [0.02, 0.05, 0.1, 0.18, 0.25, 0.2, 0.13, 0.07]
  wolf_mortality:
    doc: Yearly deaths per wolf by age, other than by hunger.
    value: [0.6, 0.25, 0.15, 0.15, 0.15, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.7]
  joining: {value: 0.1, range: [0, 2], doc: Yearly moves per spare adult to a pack that lacks its sex.}

# Ages count the breeding seasons that an animal has reached, so none ages while pregnant.
species:
  moose:
    ages: 0..15
    by: [sex]
    ageing: {at: 260, oldest: die}
    initial: [0, 72, 54, 46, 41, 36, 32, 29, 25, 22, 18, 14, 10, 6, 2, 1]    # of each sex
  wolves:
    ages: 0..11
    by: [sex, pack]
    ageing: {at: 45, oldest: die}
    initial: [1, 1, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0]                           # of each sex, in each pack
  pregnant_cows: {initial: 225, doc: These are also counted among the moose.}
  calvings_due: {initial: 0, doc: 'Pregnancies from a rut not yet at term, even if the cow has died.'}
  litters_due: {by: [pack], initial: 0, doc: At most one in a pack. It is lost if no adult female is left.}

let:
  cows: sum(moose[3..15, female])
  vulnerable: sum(vulnerability[a] * moose[a, s] for a in 0..15, s in sex)
  predation: appetite * wolves / (scarcity + vulnerable)
  moose_hunger: moose_starving * max(0, moose / capacity - 1)
  wolf_hunger: wolf_starving * max(0, 1 - moose / (prey_need * max(1, wolves)))

events:
  cow_conceives:
    season: [260, 290]
    when: sum(moose[3..15, male]) > 0
    rate: -log(1 - cow_pregnancy) / 30 * (cows - pregnant_cows)
    effect: pregnant_cows += 1; calvings_due += 1
    later:
      after: moose_gestation
      effect:
        - let alive = bernoulli(pregnant_cows / calvings_due)
        - calvings_due -= 1
        - pregnant_cows -= alive
        - let calves = alive * (1 + bernoulli(twins))
        - let females = binomial(calves, 0.5)
        - moose[0, female] += females
        - moose[0, male] += calves - females
  moose_dies:    # of age, hunger or wolves; a cow may take a pregnancy with her
    for: a in 0..15, s in sex
    rate: (moose_mortality[a] + moose_hunger + predation * vulnerability[a]) / year * moose[a, s]
    effect:
      - pregnant_cows -= bernoulli(pregnant_cows / cows) if s == female and a >= 3 else 0
      - moose[a, s] -= 1

  pack_conceives:
    for: p in pack
    season: [45, 60]
    when: litters_due[p] == 0 and sum(wolves[2..11, female, p]) > 0 and sum(wolves[2..11, male, p]) > 0
    rate: -log(1 - pack_pregnancy) / 15
    effect: litters_due[p] = 1
    later:
      after: wolf_gestation
      effect:
        - let pups = categorical(litter_sizes) if sum(wolves[2..11, female, p]) > 0 else 0
        - let females = binomial(pups, 0.5)
        - litters_due[p] = 0
        - wolves[0, female, p] += females
        - wolves[0, male, p] += pups - females
  wolf_dies:
    for: a in 0..11, s in sex, p in pack
    rate: (wolf_mortality[a] + wolf_hunger) / year * wolves[a, s, p]
    effect: wolves[a, s, p] -= 1
  wolf_joins_pack:
    for: a in 2..11, s in sex, home in pack, other in pack
    season: [125, 45]
    when: sum(wolves[2..11, s, home]) > 1 and sum(wolves[2..11, s, other]) == 0
    rate: joining / year * wolves[a, s, home]
    effect: wolves[a, s, home] -= 1; wolves[a, s, other] += 1

actions:
  first_calving:    # of the cows that are already pregnant on day 0
    at: 140
    effect:
      - let calves = pregnant_cows + binomial(pregnant_cows, twins)
      - let females = binomial(calves, 0.5)
      - pregnant_cows = 0
      - moose[0, female] += females
      - moose[0, male] += calves - females

properties:
  bookkeeping:
    value: always(pregnant_cows <= cows, 0, 2 * year)
    doc: The pregnant cows are always among the cows.
  persist: P(always(wolves > 0 and moose > 300, 0, 3 * year)) >= 0.9
