# After W. A. Beyer, D. R. Harris and R. J. Ryan (1979), "A stochastic model of the Isle Royale biome",
# Rocky Mountain Journal of Mathematics 9, section 7. The labels A1 to C2 are the paper's.
#
# With the constants as printed every animal is dead within three years, so three are repaired. The paper
# gives no starting state: these are fitted to its Tables 1-4. The match is calibrated, not validated.
# The ranges are assumed.
biota: 1
name: isle_royale
doc: Plants, moose and wolves on Isle Royale from 1960 (Beyer, Harris and Ryan, 1979; calibrated).
time: {unit: day, year: 365}

parameters:
  calf_kill: {value: 1/7800, range: [1/16000, 1/4000], doc: 'Per calf, hunting wolf and day.'}
  old_kill: {value: 1/8606, range: [1/16000, 1/4000], doc: 'Per moose of class 8 or more, hunting wolf and day.'}
  calving: {value: 1/50, doc: Calves per moose of classes 4 to 10 and day of the season.}
  browse_need: {value: 7500, range: [5000, 10000], doc: Tons of plants below which moose starve.}
  pup_death: {value: 1.33/365, range: [1/365, 2/365], doc: 'Per pup and day. Repaired: printed as 1 - 33/365.'}
  pupping: {value: 1/14, doc: Pups per wolf of classes 4 to 8 and day of the season.}
  old_wolf_death: {value: 0.33/365, doc: Per wolf of class 6 or more and day.}
  prey_need: {value: 400, doc: Moose below which wolves starve.}
  wolf_starving: {value: 1/4000, doc: 'Per wolf, missing moose and day.'}
  growth: {value: 1/1000, doc: Per ton and day of summer.}
  dieback: {value: 1/4000, doc: 'Per ton and day of winter. Repaired to fit: printed as 1/400.'}
  appetite:
    value: 1/170
    range: [1/250, 1/80]
    doc: 'Tons per moose and day. Fitted: printed as 1, and 1/80 in the text.'
  plenty: {value: 15000, doc: Tons of plants above which moose eat their fill.}

species:                                                                  # the fitted start for 1960
  plants:
    initial: 15850
    doc: Tons of browse.
  moose:
    ages: 17
    ageing: {at: 140, oldest: die}                                        # A6
    initial: [65, 67, 70, 73, 75, 78, 80, 43, 23, 12, 7, 3, 2, 1, 1, 0, 0]
  wolves:
    ages: 9
    ageing: {at: 52, oldest: die}                                         # B5
    initial: [6, 5, 3, 3, 1, 2, 1, 0, 1]

let:
  hunters: sum(wolves[2..8])
  hunger: max(0, 1 - plants / browse_need)

events:
  calf_killed:                                                            # A1
    rate: calf_kill * moose[1] * hunters
    effect: moose[1] -= 1
  calf_born:                                                              # A2
    season: [140, 165]
    rate: calving * sum(moose[4..10])
    effect: moose[1] += 1
  old_moose_killed:                                                       # A3, A4
    for: a in 8..17
    rate: old_kill * moose[a] * hunters
    effect: moose[a] -= 1
  moose_starves:                                                          # A4, A5
    for: a in 1..17
    rate: hunger * moose[a]
    effect: moose[a] -= 1

  pup_dies:                                                               # B1
    rate: pup_death * wolves[1]
    effect: wolves[1] -= 1
  pup_born:                                                               # B2
    season: [52, 59]
    rate: pupping * sum(wolves[4..8])
    effect: wolves[1] += 1
  old_wolf_dies:                                                          # B3
    for: a in 6..9
    rate: old_wolf_death * wolves[a]
    effect: wolves[a] -= 1
  wolf_starves:                                                           # B4
    for: a in 1..9
    rate: wolf_starving * max(0, prey_need - moose) * wolves[a]
    effect: wolves[a] -= 1

  plant_grows:                                                            # C1
    season: [105, 255]
    rate: growth * plants
    effect: plants += 1
  plant_dies_back:                                                        # C2
    season: [255, 105]
    rate: dieback * plants
    effect: plants -= 1
  plant_browsed:                                                          # C2
    rate: appetite * moose * min(plenty, plants) / plenty
    effect: plants -= 1

scenarios:
  "1970":
    doc: The start for Tables 3 and 4 (fitted).
    initial:
      plants: 9330
      moose: [90, 97, 103, 109, 117, 125, 133, 73, 39, 22, 12, 7, 3, 2, 1, 1, 0]
      wolves: [4, 3, 2, 3, 1, 2, 1, 1, 1]
  printed:
    doc: The constants as the paper prints them.
    parameters: {pup_death: 1 - 33/365, dieback: 1/400, appetite: 1}
  "1920":
    doc: Plants and moose alone, as in the paper's Figure 6. The start is assumed, to peak near 1930.
    initial:
      plants: 11000
      moose: [30, 28, 26, 25, 24, 23, 22, 18, 14, 11, 9, 7, 5, 4, 2, 1, 1]
      wolves: 0

properties:
  moose_survive: always(moose > 0, 0, 3 * year)
  bounded: always(moose <= 5000, 0, 10 * year)
  persist: P(always(wolves > 0, 0, 3 * year)) >= 0.95
  herd: mean(moose, 3 * year) > 600
