# The model isle_royale with plants as a smooth quantity. Animals are still born and die one at a time.
#
# The three plant events of Beyer, Harris and Ryan (1979) become one differential equation. That is an
# approximation: it leaves out the plants' own chance variation, and with it nine events in ten.
# The numbers are those of isle_royale, with its repairs and its fitted start.
biota: 1
name: isle_royale_hybrid
doc: Isle Royale with continuous plants (calibrated).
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

species:
  plants:
    continuous: true
    initial: 15850
    doc: Tons of browse.
  moose:
    ages: 17
    ageing: {at: 140, oldest: die}
    initial: [65, 67, 70, 73, 75, 78, 80, 43, 23, 12, 7, 3, 2, 1, 1, 0, 0]
  wolves:
    ages: 9
    ageing: {at: 52, oldest: die}
    initial: [6, 5, 3, 3, 1, 2, 1, 0, 1]

let:
  hunters: sum(wolves[2..8])
  hunger: max(0, 1 - plants / browse_need)
  summer: 105 <= time_of_year < 255
  browsing: appetite * moose * min(plenty, plants) / plenty

derivatives:
  plants: (growth if summer else -dieback) * plants - browsing

events:
  calf_killed:
    rate: calf_kill * moose[1] * hunters
    effect: moose[1] -= 1
  calf_born:
    season: [140, 165]
    rate: calving * sum(moose[4..10])
    effect: moose[1] += 1
  old_moose_killed:
    for: a in 8..17
    rate: old_kill * moose[a] * hunters
    effect: moose[a] -= 1
  moose_starves:
    for: a in 1..17
    rate: hunger * moose[a]
    effect: moose[a] -= 1

  pup_dies:
    rate: pup_death * wolves[1]
    effect: wolves[1] -= 1
  pup_born:
    season: [52, 59]
    rate: pupping * sum(wolves[4..8])
    effect: wolves[1] += 1
  old_wolf_dies:
    for: a in 6..9
    rate: old_wolf_death * wolves[a]
    effect: wolves[a] -= 1
  wolf_starves:
    for: a in 1..9
    rate: wolf_starving * max(0, prey_need - moose) * wolves[a]
    effect: wolves[a] -= 1

properties:
  moose_survive: always(moose > 0, 0, 3 * year)
  persist: P(always(wolves > 0, 0, 3 * year)) >= 0.95
  herd: mean(moose, year) > 550
