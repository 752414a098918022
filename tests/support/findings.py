"""Small models written on one line each, for the automatic checks."""

import biota
from biota._checking.findings import find_faults


def model(species, *events, rest=""):
    """An event is `rate -> effect`, then any other keys after ` | `. They are named e0, e1 and so on."""
    lines = [f"species: {{{species}}}", rest, "events:" if events else ""]
    for number, event in enumerate(events):
        arrow, *keys = event.split(" | ")
        rate, effect = arrow.split(" -> ")
        lines += [f"  e{number}:", *(f"    {key}" for key in (f"rate: {rate}", f"effect: {effect}", *keys))]
    return "\n".join(lines)


def findings(text, *kinds, seed=1, **overrides):
    simulator = (biota.loads(text) if "\n" in text else biota.load(text))._simulator
    found = find_faults(simulator, simulator.binder.bind(**overrides), seed)
    return [finding for finding in found if not kinds or finding.kind in kinds]
