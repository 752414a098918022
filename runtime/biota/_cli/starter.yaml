# A starter model: a small deer herd. Its numbers are made up, so put in your own.
# Run it with:   biota run THIS_FILE --until 20y --runs 1000
# and then add:  --plot herd.png   --scenario hard_winters   --set capacity=150
# For help with the keys as you type, see:   biota schema --help
biota: 1
doc: A deer herd that calves in spring and is limited by crowding.

# Every rate below is per day. The year is the cycle that seasons and ageing follow.
time: {unit: day, year: 365}

# Numbers with names. Changing one never recompiles the model.
parameters:
  fawns_per_adult: 0.6      # in a spring, with no crowding
  capacity: 300             # the herd at which births stop
  mortality: 0.1 / 365
  winter_loss: 0.3 / 100    # the extra risk to a fawn on each winter day

species:
  deer:
    ages: 10                          # classes 1..10; `deer` alone is their total
    ageing: {at: 120, oldest: die}    # on day 120 each deer moves up a class
    initial: [12, 10, 8, 6, 5, 4, 3, 2, 1, 0]

# Named expressions. They are recorded like species.
let:
  adults: sum(deer[2..10])
  room: max(0, 1 - deer / capacity)

# A rate is the number of events a day in the whole herd, not for each animal.
events:
  birth:
    season: [130, 160]                # from day 130 up to day 160
    rate: fawns_per_adult * adults * room / 30
    effect: deer[1] += 1
  death:
    for: a in 1..10                   # one event for each age
    rate: mortality * deer[a]
    effect: deer[a] -= 1
  winter_death:
    season: [330, 65]                 # a season may run over the year's end
    rate: winter_loss * deer[1]
    effect: deer[1] -= 1

# Named sets of changes.
scenarios:
  hard_winters:
    parameters: {winter_loss: 1.2 / 100}
    initial: {deer: 2}                # a single number fills every class
