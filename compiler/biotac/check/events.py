"""The `events` and `actions` sections."""

from typing import NamedTuple

from biotac.check import wording
from biotac.check.conditions import split_condition
from biotac.check.effects import read_effect
from biotac.check.fields import Fields, line_of_text, one_or_more, scalar
from biotac.check.names import year_length
from biotac.check.nested import list_parameter
from biotac.check.ranges import enter
from biotac.check.resolve import read_expression, read_syntax, resolve, resolve_whole
from biotac.check.scope import Reads, Scope
from biotac.check.turns import all_of, static_part
from biotac.model.definition import Action, Event, Later, Schedule
from biotac.model.expressions import ONE, ZERO, Expression, Loop, Number, ParameterValue
from biotac.parse.parser import Parser, parse
from biotac.parse.syntax import Binding
from biotac.read.nodes import Node, Scalar
from biotac.read.report import each, quote

_EVENT_KEYS = ("rate", "effect", "for", "when", "season", "later", "doc")
_TIMINGS = ("at", "yearly", "every", "trigger")
_ACTION_KEYS = (*_TIMINGS, "effect", "from", "until", "for", "when", "doc")


class _Instances(NamedTuple):
    loops: tuple[Loop, ...]
    guard: Expression
    when: Expression
    scope: Scope


def read_event(name: str, key: Scalar, node: Node, scope: Scope) -> Event:
    line_of_text(key, "an event's name", scope)
    fields = Fields(node, f"event {quote(name)}", key, _EVENT_KEYS, scope)
    fields.require("rate", "'rate:', the number of these events per unit of time")
    if "later" not in fields:
        fields.require("effect", "a change, such as 'effect: x += 1'")
    loops, guard, when, inner = _instances(fields, scope)
    season = fields.get("season", lambda node: _season(node, scope), None)
    rate = fields.get("rate", lambda node: read_expression(node, inner.for_role("a rate", Reads.STATE)), ZERO)
    effect, with_locals = read_effect(fields.node("effect"), inner)
    later = fields.get("later", lambda node: _later(node, fields.key("later"), with_locals), None)
    return Event(name, loops, guard, when, season, rate, effect, later, fields.doc(), scope.report.place(key))


def read_action(name: str, key: Scalar, node: Node, scope: Scope) -> Action:
    line_of_text(key, "an action's name", scope)
    fields = Fields(node, f"action {quote(name)}", key, _ACTION_KEYS, scope)
    fields.require("effect", "a change, such as 'effect: x += 10'")
    timings = [timing for timing in fields.entries if timing in _TIMINGS]
    if not timings:
        fields.require("at", "one of at, yearly, every and trigger")
    for extra in timings[1:]:
        fields.forbid(extra, f"cannot go with '{timings[0]}'", "keep one, or write two actions")
    if timings and "every" not in timings and "yearly" not in timings:
        for limit in ("from", "until"):
            fields.forbid(limit, "goes only with 'every' or 'yearly'", "remove it, or test t under 'when'")
    loops, guard, when, inner = _instances(fields, scope)
    condition = inner.for_role("a trigger", Reads.STATE)
    trigger = fields.get("trigger", lambda node: read_expression(node, condition), None)
    schedule = None if "trigger" in fields else _schedule(fields, scope)
    effect, _ = read_effect(fields.node("effect"), inner)
    return Action(name, loops, guard, when, schedule, trigger, effect, fields.doc(), scope.report.place(key))


def read_time(node: Node, role: str, scope: Scope) -> Expression:
    """A setting, whose value is checked once all parameters are known."""
    setting = read_expression(node, scope.for_role(role, Reads.PARAMETERS))
    scope.symbols.origins[id(setting)] = setting, node
    return setting


def _times(node: Node, role: str, scope: Scope) -> tuple[Expression, ...]:
    found = list_parameter(node, scope)
    if found is None or len(found[1].shape) > 1:
        return each(lambda item: read_time(item, role, scope), one_or_more(node, role, scope))
    name, array = found
    times = tuple(ParameterValue(name, (Number(float(k)),)) for k in range(array.shape[0]))
    scope.symbols.origins.update({id(time): (time, node) for time in times})
    return times


def _times_of_year(node: Node, role: str, scope: Scope) -> tuple[Expression, ...]:
    year_length(role, node, scope)
    return _times(node, role, scope)


def _season(node: Node, scope: Scope) -> tuple[Expression, Expression]:
    ends = _times_of_year(node, "a season", scope)
    if len(ends) != 2:
        message = f"a season has a start and an end, but this is {wording.counted(len(ends), 'time')}"
        raise scope.report.mistake("E307", message, node, "write it like [140, 165]")
    return ends[0], ends[1]


def _schedule(fields: Fields, scope: Scope) -> Schedule:
    def time(key: str) -> Expression | None:
        return fields.get(key, lambda node: read_time(node, f"'{key}'", scope), None)

    at = fields.get("at", lambda node: _times(node, "'at'", scope), ())
    yearly = fields.get("yearly", lambda node: _times_of_year(node, "'yearly'", scope), ())
    return Schedule(at, yearly, time("every"), time("from"), time("until"))


def _later(node: Node, key: Scalar, scope: Scope) -> Later:
    fields = Fields(node, "'later'", key, ("after", "effect"), scope)
    fields.require("after", "the delay, such as 'after: 20'")
    fields.require("effect", "a change, such as 'effect: young += 1'")
    delay = scope.for_role("a delay", Reads.STATE, may_draw=True)
    after = fields.get("after", lambda node: read_expression(node, delay), ZERO)
    return Later(after, read_effect(fields.node("effect"), scope)[0])


def _instances(fields: Fields, scope: Scope) -> _Instances:
    scope = scope.for_role("a condition", Reads.STATE)
    bindings = fields.get("for", lambda node: _bindings(node, scope), None)
    if bindings is None and ("for" in fields or fields.strays):
        scope = scope._replace(lost_names=True, lost_conditions=True)
    loops, limits, inner, _ = enter(resolve, bindings or (), scope)
    syntax = fields.get("when", lambda node: read_syntax(node, inner), None)
    if "when" in fields and not syntax:
        inner = inner.assuming(None)
    static, rest, inner = split_condition(resolve_whole, syntax, inner)
    # Such as 'p < 5' in '(p < 5 and x > 0) or (p < 3 and y > 0)': other turns can never happen.
    implied = static_part(rest or ONE)
    if implied != ONE:
        inner = inner.assuming(implied)
    return _Instances(loops, all_of([*limits, *static, implied]), rest or ONE, inner)


def _bindings(node: Node, scope: Scope) -> list[Binding]:
    def read(item: Node) -> tuple[Binding, ...]:
        return parse(scalar(item, "'for'", "text like 'a in 1..17'", scope), scope.report, Parser.bindings)

    return [binding for group in each(read, one_or_more(node, "'for'", scope)) for binding in group]
