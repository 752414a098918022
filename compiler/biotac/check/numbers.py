"""Works out the file's own values and each scenario's, and reports faults where they were written."""

from collections.abc import Mapping
from typing import TypeAlias

from biotac.check import wording
from biotac.check.cases import Case, Cases, Element, Section, first_offsets, value_name
from biotac.check.nested import node_at
from biotac.check.scenarios import WrittenScenario
from biotac.check.scope import Scope
from biotac.errors import Place
from biotac.model.definition import Definition
from biotac.model.values import random_initials
from biotac.read.nodes import Node
from biotac.read.report import Located, quote

Nodes: TypeAlias = Mapping[Section, Mapping[str, Node]]


def check_numbers(
    definition: Definition, nodes: Nodes, scenarios: list[WrittenScenario], scope: Scope
) -> None:
    cases = Cases(definition, random_initials(definition))
    for diagnostic, subject in cases.own.faults:
        if isinstance(subject, Element):
            where: Located | Place = node_at(nodes[subject.section][subject.name], subject.offsets)
        else:
            where = scope.symbols.origins[id(subject)][1]
        scope.report.add(diagnostic.code, diagnostic.message, where, diagnostic.suggestion)
    _check_ranges(cases, cases.own, nodes["parameters"], scope)

    already = {fault.diagnostic for fault in cases.own.faults}
    for scenario, given in scenarios:
        for diagnostic, subject in cases.scenario(scenario.name).faults:
            where = scenario.place
            if isinstance(subject, Element) and subject.name in given[subject.section]:
                where = node_at(given[subject.section][subject.name], subject.offsets)
            elif diagnostic in already:
                continue
            message = f"in scenario {quote(scenario.name)}, {diagnostic.message}"
            scope.report.add(diagnostic.code, message, where, diagnostic.suggestion)


def _check_ranges(cases: Cases, case: Case, nodes: Mapping[str, Node], scope: Scope) -> None:
    for name, parameter in cases.definition.parameters.items():
        if parameter.range is None or name in case.unknown:
            continue
        low, high = parameter.range
        values = cases.parameter(case.parameters, name)
        is_outside = (values < low) | (values > high)
        if is_outside.any():
            offsets = first_offsets(is_outside)
            message = f"{value_name(name, offsets)} is {wording.number(values[offsets])}, outside its range "
            message += f"[{wording.number(low)}, {wording.number(high)}]"
            scope.report.add("E404", message, node_at(nodes[name], offsets), "change the value or the range")
