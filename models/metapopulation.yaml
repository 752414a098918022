# A ring of habitat patches. Each has logistic growth, sends dispersers to its two neighbours, and is now and
# then emptied by a local catastrophe. No patch lasts alone, but together they persist by recolonising.
#
# The model describes no real species, and every number is assumed.
biota: 1
name: metapopulation
doc: Patches linked by dispersal and struck by local catastrophes.
time: {unit: year, year: 1}

dimensions:
  patch: 1..20

parameters:
  birth: {value: 1, range: [0.6, 2], doc: Births per animal and year.}
  death: {value: 0.5, range: [0.1, 0.6], doc: Deaths per animal and year without crowding.}
  capacity: {value: 30, range: [10, 100], doc: Animals in a patch at which deaths balance births.}
  dispersal: {value: 0.1, range: [0, 0.5], doc: Moves per animal and year.}
  catastrophe: {value: 0.1, range: [0, 0.3], doc: Catastrophes per patch and year.}

species:
  animals: {by: [patch], initial: 10}

let:
  occupied: sum(animals[p] > 0 for p in patch)

events:
  born:
    for: p in patch
    rate: birth * animals[p]
    effect: animals[p] += 1
  dies:
    for: p in patch
    rate: (death + (birth - death) * animals[p] / capacity) * animals[p]
    effect: animals[p] -= 1
  moves_to_next:
    for: p in patch
    rate: dispersal / 2 * animals[p]
    effect: animals[p] -= 1; animals[p % size(patch) + 1] += 1
  moves_to_previous:
    for: p in patch
    rate: dispersal / 2 * animals[p]
    effect: animals[p] -= 1; animals[(p - 2) % size(patch) + 1] += 1
  patch_emptied:
    for: p in patch
    rate: catastrophe
    effect: animals[p] = 0

scenarios:
  isolated:
    doc: With no dispersal, the patches are lost one by one.
    parameters: {dispersal: 0}

properties:
  persists: P(always(animals > 0, 0, 30)) >= 0.95
  widespread: mean(occupied, 30) > size(patch) / 2
