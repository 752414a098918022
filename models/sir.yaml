# The general epidemic of Kermack and McKendrick in a closed population of 1,000.
#
# The numbers are assumed. One case infects about ten others at first, so one outbreak in ten dies out early.
biota: 1
name: sir
doc: An epidemic in a closed population.
time: {unit: day}

parameters:
  contact: {value: 1e-4, range: [1e-5, 3e-4], doc: 'Infections per susceptible, case and day.'}
  recovery: {value: 0.01, range: [0.005, 0.1], doc: Recoveries per case and day.}

species:
  S: {initial: 999, doc: Susceptible.}
  I: {initial: 1, doc: Infected.}
  R: {initial: 0, doc: Recovered and immune.}

events:
  infected:
    rate: contact * S * I
    effect: S -= 1; I += 1
  recovered:
    rate: recovery * I
    effect: I -= 1; R += 1

properties:
  closed: always(S + I + R == 1000, 0, 1000)
  takes_off: P(until(I > 0, I >= 100, 0, 1000)) >= 0.85
  fizzles:
    value: P(until(R < 50, I == 0, 0, 1000))
    doc: About one outbreak in ten.
