# Live and dead hare and lynx, after the four-compartment model of the Hudson's Bay Company's pelt records.
# See docs/lynx-hare.md. One count stands for a thousand animals, as in the study's error bounds.
#
# The study's births hold only at its five-year steps: between them they cycle in two years and go negative.
# Here they cycle in ten and stay positive, and the study's factors on mean life set the rates of death.
# Values with a range are fitted, and rounded: biota fit lynx_hare lynx_hare_table1 --starts 4
biota: 1
name: lynx_hare
doc: Snowshoe hare and Canadian lynx in a ten-year cycle, in thousands.
time: {unit: year, year: 1, start: 1850}

parameters:
  hare_births: {value: 11.07, range: [1, 40], doc: Fitted. Yearly births at mid-swing in 1850.}
  hare_decline: {value: 0.00908, range: [-0.01, 0.03], doc: Fitted. Yearly fall in the logarithm of births.}
  hare_life: {value: 1.82, range: [0.5, 6], doc: Fitted. Mean years of life with no lynx. The study has 3.}
  lynx_births: {value: 2.47, range: [0.2, 10], doc: Fitted. Yearly births at mid-swing.}
  lynx_life: {value: 1.95, range: [0.5, 6], doc: Fitted. Mean years of life with no hare. The study has 2.88.}
  swing: {value: 2, doc: Assumed. The logarithm of peak over mid-swing births.}
  period: {value: 10, doc: Assumed. Years in a cycle.}
  peak: {value: 1853.5, doc: Assumed. A time when births peak.}
  delay: {value: 5, doc: Published. Years before lynx affect hare.}

species:
  hare: 55  # both from Table 1
  dead_hare: 0
  lynx: 5
  dead_lynx: 0

let:
  cycle: cos(2 * pi * (t - peak) / period)
  earlier_lynx: min(lag(lynx, delay), 100)  # assumed: no further effect past the end of the study's Table 4
  lynx_effect: (1 + earlier_lynx)^0.12 * exp(-0.003 * earlier_lynx)  # published: equation 13
  hare_effect: (1 + hare)^0.19  # published: equation 14

events:
  hare_born:
    rate: hare_births * exp(swing * cycle - hare_decline * (t - 1850))
    effect: hare += 1
  hare_dies:
    rate: hare / (hare_life * lynx_effect)
    effect: hare -= 1; dead_hare += 1
  lynx_born:
    rate: lynx_births * exp(swing * cycle)
    effect: lynx += 1
  lynx_dies:
    rate: lynx / (lynx_life * hare_effect)
    effect: lynx -= 1; dead_lynx += 1

properties:
  hare_recover:
    value: P(eventually(hare > 70, 1862, 1867)) >= 0.95
    doc: After the low of 1860 they boom again.
  hare_crash:
    value: P(eventually(hare < 35, 1867, 1872)) >= 0.95
    doc: The boom is over within five years.
  lynx_peak: mean(lynx, 1865) > 30
  lynx_low: mean(lynx, 1870) < 20
