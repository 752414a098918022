"""A plan as one C file."""

import math
from pathlib import Path
from typing import Any

import jinja2

from biotac.analyse.lower_effects import is_simple
from biotac.analyse.lowered import Postpone
from biotac.analyse.plan import Plan
from biotac.analyse.reads import STATE, TIME
from biotac.analyse.sites import Site
from biotac.analyse.uses import species_with_derivatives
from biotac.emit import bodies
from biotac.emit.channels import Channels, print_channels
from biotac.emit.fragments import comment, plain
from biotac.model.expressions import Expression

_PACKAGE = Path(__file__).parent.parent


def kernel_headers() -> list[Path]:
    return sorted((_PACKAGE / "kernel").glob("*.h"))


def write_source(plan: Plan) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_PACKAGE / "emit" / "templates"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["comment"] = comment
    environment.filters["body"] = lambda lines: "".join(f"    {plain(line)}\n" for line in lines)
    return environment.get_template("model.c.j2").render(_context(plan))


def _context(plan: Plan) -> dict[str, Any]:
    definition, sites = plan.definition, plan.sites
    events, actions, lags = len(definition.events), len(definition.actions), len(plan.expressions.lags)
    first_lag = events + actions + len(definition.derivatives)
    is_timed = [TIME in plan.reads(site.value) and n < first_lag for n, site in enumerate(sites)]
    timed = [n for n, flag in enumerate(is_timed) if flag]
    triggers = [events + n for n, action in enumerate(definition.actions) if action.trigger]
    halting = {events + n for n, action in enumerate(definition.actions) if action.halts}
    postponed = [step for site in sites for step in site.effect if isinstance(step, Postpone)]

    drivers: dict[Expression, int] = {}
    channels = print_channels(plan, drivers, bool(timed)) if plan.by_channel else Channels()
    ranged, varying = {
        "brackets": ([*range(events), *triggers, *range(first_lag, first_lag + lags)], [TIME, STATE]),
        "equations": ([*triggers, *range(len(sites) - plan.probes, len(sites))], [TIME, STATE]),
    }.get(plan.solver, (sorted({*timed, *range(0 if plan.by_channel or not timed else events)}), [TIME]))
    inlined = {n for n in range(events) if plan.name == "lanes" and is_simple(sites[n].effect)}
    species = _species_rows(plan)
    context = {
        "plan": plan,
        "channels": channels,
        "sites": [_site_row(site, is_timed[n], n in halting) for n, site in enumerate(sites)],
        "species": species,
        "constants": bodies.constants(plan, channels.assumed),
        "totals": bodies.totals(plan),
        "values": bodies.values(plan),
        "ranges": bodies.ranges(plan, ranged, varying, drivers),
        "effects": bodies.effects(
            plan, sorted(set(range(events + actions)) - inlined), lambda site: site.effect
        ),
        "laters": bodies.effects(plan, range(events), lambda site: site.later),
        "drivers": bodies.driver_ranges(plan, drivers, [TIME]),
    }
    if plan.solver == "leaping":
        context |= {
            "flows": bodies.effects(plan, range(events), lambda s: s.flows),
            "leaps": bodies.leaps(plan),
        }
    if plan.solver == "equations":
        context |= {
            "slopes": bodies.slopes(plan, tangent=False),
            "tangents": bodies.slopes(plan, tangent=True),
        }
    effect_values = [s.value for event in definition.events for s in event.effect]
    instances = sum(site.instances for site in sites[:events])
    context["sizes"] = {
        "SPECIES": len(definition.species),
        "CLASSES": plan.layout.classes,
        "TOTALS": plan.total_slots,
        "SLOTS": plan.layout.slots,
        "PARAMETERS": sum(math.prod(parameter.shape) for parameter in definition.parameters.values()),
        "CONSTANTS": len(plan.expressions.constants),
        "DRIVERS": len(drivers),
        "CARRIED": max((len(step.carried) for step in postponed), default=0),
        "CHANNELS": len(channels.events) if plan.by_channel else instances,
        "PLAIN_CHANNELS": channels.plain,
        "ALL_PROVED": plan.by_channel and channels.all_proved,
        "INSTANCES": instances,
        "FLOWING": sum(row[1] for row in species if row[5]),
        "EVENTS": events,
        "ACTIONS": actions,
        "DERIVATIVES": len(definition.derivatives),
        "LAGS": lags,
        "LETS": len(definition.lets),
        "FIRST_PROBE": len(sites) - plan.probes,
        "PROBES": plan.probes,
        "LAG_INSTANCES": sum(site.instances for site in sites[first_lag : first_lag + lags]),
        "TRIGGERS": len(triggers),
        "HALTS": bool(halting),
        "POSTPONES": bool(postponed or lags),
        "TIMED": bool(timed or plan.probes),
        "READS_TIME": bool(timed or postponed or lags or triggers)
        or any(TIME in plan.reads(v) for v in effect_values),
        "MEAN_FIELD": plan.name == "ode",
        "STEP_COST": min(plan.work + sum(site.instances for site in sites[events:]), 1 << 30),
    }
    return context


def _site_row(site: Site, is_timed: bool, halts: bool) -> tuple[str, tuple[object, ...]]:
    leap = "NO_LEAP" if not site.can_leap else "ONE_BY_ONE" if site.leap is None else "AT_ONCE"
    return site.title, (site.instances, site.slot, int(is_timed), leap, int(site.starts_empty), int(halts))


def _species_rows(plan: Plan) -> list[tuple[str, int, int, int, str, int, int]]:
    flowing = species_with_derivatives(plan.definition)
    return [
        (
            plan.layout.species[name].identifier,
            species.size,
            species.axes[0].size if species.ageing else 1,
            int(bool(species.ageing and species.ageing.oldest == "stay")),
            plan.expressions.kind_of(name),
            int(name in flowing or plan.name == "ode"),
            int(name in plan.rate_species),
        )
        for name, species in plan.definition.species.items()
    ]
