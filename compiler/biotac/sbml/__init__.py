"""SBML in both directions. `importer` and `exporter` are the entries; only reading needs libSBML."""

SUFFIXES = (".xml", ".sbml")

# The units of time that have a name on both sides, in seconds.
TIME_UNITS = {
    "second": 1,
    "minute": 60,
    "hour": 3600,
    "day": 86_400,
    "week": 604_800,
    "month": 2_629_800,
    "year": 31_557_600,
}
