# The difference equations of Dixon and Cornwell (1970), as given in section 2 of Beyer, Harris and Ryan (1979):
#
#   N(t+1) = N + b N - P K1 (1 - exp(-a N^2 P^(1-c)))      moose
#   P(t+1) = P + P K2 (1 - exp(-f N^2 P^(1-g))) - d P      wolves
#
# No constants are given with them, so all are assumed. b, K2 and d are rates that Beyer's section 6 quotes;
# a and f put the equilibrium near its 600 moose and 22 wolves. Wolves cannot kill more moose than there are.
biota: 1
name: dixon_cornwell
doc: Moose and wolves in yearly steps, with no chance (assumed values).
time: {unit: year, year: 1}

parameters:
  calving: {value: 0.38, range: [0.2, 0.5], doc: 'b: calves per moose.'}
  most_kills: {value: 20, range: [15, 30], doc: 'K1: kills per wolf when moose are plentiful.'}
  attack: {value: 9.5e-6, doc: 'a: how soon kills reach that limit.'}
  hunting_rivalry: {value: 1.5, doc: 'c: above 1, wolves hinder each other''s hunting.'}
  most_pups: {value: 1.6, range: [1, 2], doc: 'K2: pups per wolf when moose are plentiful.'}
  response: {value: 1.74e-6, doc: 'f: how soon births reach that limit.'}
  breeding_rivalry: {value: 2, doc: 'g: above 1, wolves hinder each other''s breeding.'}
  wolf_death: {value: 0.045, range: [0.02, 0.3], doc: 'd: deaths per wolf.'}

species:
  moose: {continuous: true, initial: 900}
  wolves: {continuous: true, initial: 15}

actions:
  step:
    every: 1
    effect:
      - let kills = wolves * most_kills * (1 - exp(-attack * moose^2 * wolves^(1 - hunting_rivalry)))
      - let pups = wolves * most_pups * (1 - exp(-response * moose^2 * wolves^(1 - breeding_rivalry)))
      - moose = max(0, moose + calving * moose - kills)
      - wolves += pups - wolf_death * wolves

properties:
  coexist: always(moose > 100 and wolves > 5, 0, 200)
  settles: always(abs(moose - 600) < 60 and abs(wolves - 22) < 3, 150, 200)
