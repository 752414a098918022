"""The `observations` section."""

from biotac.check import wording
from biotac.check.fields import line_of_text, scalar
from biotac.check.resolve import resolve_whole
from biotac.check.scope import Reads, Scope
from biotac.model.observations import LAWS, Observation
from biotac.parse.parser import Parser, parse
from biotac.parse.syntax import Call
from biotac.read.nodes import Node, Scalar
from biotac.read.report import each, quote


def read_observation(name: str, key: Scalar, node: Node, scope: Scope) -> Observation:
    line_of_text(key, "a column's name", scope)
    written = scalar(node, f"observation {quote(name)}", "a distribution such as poisson(moose)", scope)
    syntax = parse(written, scope.report, Parser.expression)
    law = syntax.function.name if isinstance(syntax, Call) else ""
    if law not in LAWS:
        forms = ", ".join(f"{known}({', '.join(arguments)})" for known, arguments in LAWS.items())
        advice = wording.did_you_mean(law, LAWS, f"write one of {forms}")
        raise scope.report.mistake(
            "E221", "an observation is one distribution, and nothing more", syntax, advice
        )
    parts, wanted = syntax.children(), LAWS[law]
    if len(parts) != len(wanted):
        message = f"'{law}' takes {wording.counted(len(wanted), 'value')}, not {len(parts)}"
        raise scope.report.mistake("E208", message, syntax, f"write {law}({', '.join(wanted)})")
    inner = scope.for_role("an argument of an observation", Reads.STATE)
    arguments = each(lambda part: resolve_whole(part, inner), parts)
    return Observation(name, law, arguments, " ".join(written.text.split()), scope.report.place(key))
