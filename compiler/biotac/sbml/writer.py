"""A flat model as SBML level 3 version 1 or level 2 version 4, the versions that most simulators read.

libSBML is not used here, as it writes numbers to 15 digits only.
"""

import math
from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from biotac.check import wording
from biotac.model.expressions import Apply, Expression, Named, Number, call, walk
from biotac.model.functions import is_condition
from biotac.sbml import TIME_UNITS
from biotac.sbml.flat import FlatModel, Jump, Reaction
from biotac.sbml.formulas import bounded, condition

_HEADERS = {
    2: {"xmlns": "http://www.sbml.org/sbml/level2/version4", "level": "2", "version": "4"},
    3: {"xmlns": "http://www.sbml.org/sbml/level3/version1/core", "level": "3", "version": "1"},
}
_TAGS = {"+": "plus", "-": "minus", "neg": "minus", "*": "times", "/": "divide", "^": "power"}
_TAGS |= {"<": "lt", "<=": "leq", ">": "gt", ">=": "geq", "==": "eq", "!=": "neq"}
_TAGS |= {"ceil": "ceiling", "log": "ln", "sqrt": "root"}
_TIME = {"encoding": "text", "definitionURL": "http://www.sbml.org/sbml/symbols/time"}


def write_sbml(flat: FlatModel, level: int) -> str:
    root = Element("sbml", _HEADERS[level])
    model = SubElement(root, "model", id=flat.id)
    if doc := " ".join("".join(c if c.isprintable() else " " for c in flat.doc).split()):
        model.set("name", doc)
    _add_list(model, "UnitDefinitions", _units(model, flat.time_unit, level))
    home = Element("compartment", id=flat.compartment, spatialDimensions="3", size="1", constant="true")
    _add_list(model, "Compartments", [home])
    _add_list(model, "Species", (_species(id_, flat) for id_ in flat.species))
    _add_list(model, "Parameters", _parameters(flat))
    rules = [_with_math(Element("assignmentRule", variable=id_), f) for id_, f in flat.rules.items()]
    rules += (_with_math(Element("rateRule", variable=id_), f) for id_, f in flat.slopes.items())
    _add_list(model, "Rules", rules)
    _add_list(model, "Reactions", (_reaction(reaction, flat, level) for reaction in flat.reactions))
    _add_list(
        model, "Events", (_event(jump, len(flat.jumps) - k, level) for k, jump in enumerate(flat.jumps))
    )
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def check_size(formula: Expression) -> Expression:
    bounded(_in_core(bounded(formula)))
    return formula


def _add_list(parent: Element, kind: str, items: Iterable[Element]) -> None:
    if listed := list(items):
        SubElement(parent, f"listOf{kind}").extend(listed)


def _units(model: Element, time_unit: str | None, level: int) -> list[Element]:
    def defined(id_: str, kind: str, multiplier: int) -> Element:
        definition = Element("unitDefinition", id=id_)
        _add_list(
            definition,
            "Units",
            [Element("unit", kind=kind, exponent="1", scale="0", multiplier=str(multiplier))],
        )
        return definition

    seconds = TIME_UNITS.get((time_unit or "").lower().removesuffix("s"))
    time = [defined("time", "second", seconds)] if seconds else []
    if level == 2:
        return [defined("substance", "item", 1), *time]
    model.attrib |= {"substanceUnits": "item", "extentUnits": "item", "volumeUnits": "litre"}
    if time:
        model.set("timeUnits", "time")
    return time


def _species(id_: str, flat: FlatModel) -> Element:
    return Element(
        "species",
        id=id_,
        compartment=flat.compartment,
        initialAmount=wording.number(flat.species[id_]),
        hasOnlySubstanceUnits="true",
        boundaryCondition="false",
        constant="false",
    )


def _parameters(flat: FlatModel) -> Iterable[Element]:
    assigned = {id_ for jump in flat.jumps for id_ in jump.assignments}
    for id_, value in flat.parameters.items():
        yield Element(
            "parameter", id=id_, value=wording.number(value), constant=str(id_ not in assigned).lower()
        )
    for id_ in flat.rules:
        yield Element("parameter", id=id_, constant="false")


def _reaction(reaction: Reaction, flat: FlatModel, level: int) -> Element:
    element = Element("reaction", id=reaction.id, reversible="false", fast="false")
    fixed = {"constant": "true"} if level == 3 else {}
    for kind, sign in (("Reactants", -1), ("Products", 1)):
        parts = [
            Element("speciesReference", fixed, species=id_, stoichiometry=wording.number(sign * step))
            for id_, step in reaction.steps.items()
            if sign * step > 0
        ]
        _add_list(element, kind, parts)
    read = dict.fromkeys(node.name for node in walk(reaction.rate) if isinstance(node, Named))
    others = (id_ for id_ in read if id_ in flat.species and reaction.steps.get(id_, 0) >= 0)
    _add_list(element, "Modifiers", (Element("modifierSpeciesReference", species=id_) for id_ in others))
    _with_math(SubElement(element, "kineticLaw"), reaction.rate)
    return element


def _event(jump: Jump, priority: int, level: int) -> Element:
    element = Element("event", id=jump.id)
    trigger = _with_math(SubElement(element, "trigger"), jump.trigger, is_test=True)
    if level == 3:
        element.set("useValuesFromTriggerTime", "false")
        trigger.attrib |= {"initialValue": "false", "persistent": "false"}
        _with_math(SubElement(element, "priority"), Number(priority))
    assignments = (
        _with_math(Element("eventAssignment", variable=id_), f) for id_, f in jump.assignments.items()
    )
    _add_list(element, "EventAssignments", assignments)
    return element


def _with_math(element: Element, formula: Expression, *, is_test: bool = False) -> Element:
    holder = SubElement(element, "math", xmlns="http://www.w3.org/1998/Math/MathML")
    holder.append(_mathml(_in_core(formula), is_test))
    return element


def _in_core(formula: Expression) -> Expression:
    """Without the functions that these versions of SBML lack."""
    formula = formula.map_children(_in_core)
    match formula:
        case Apply("min" | "max" as name, (a, b)):
            return call("if", call("<" if name == "min" else ">", a, b), a, b)
        case Apply("%", (a, b)):
            return call("-", a, call("*", b, call("floor", call("/", a, b))))
        case Apply("round", (x,)):
            low = call("floor", x)
            rest = call("-", x, low)
            return call("+", low, call("if", call("<", x, 0), call(">", rest, 0.5), call(">=", rest, 0.5)))
    return formula


def _mathml(node: Expression, is_test: bool = False) -> Element:
    """SBML keeps truths and numbers apart."""
    if is_test != is_condition(node):
        return _mathml(condition(node), True) if is_test else _mathml(call("if", node, 1, 0))
    match node:
        case Number(value):
            return _number(value)
        case Named(name):
            return _element("ci", text=name)
        case Apply("if", (test, chosen, otherwise)):
            piece = _element("piece", [_mathml(chosen), _mathml(test, True)])
            return _element("piecewise", [piece, _element("otherwise", [_mathml(otherwise)])])
        case Apply(name, operands):
            parts = (_mathml(operand, name in ("and", "or", "not")) for operand in operands)
            return _element("apply", [Element(_TAGS.get(name, name)), *parts])
    time = _element("csymbol", text="time")
    time.attrib |= _TIME
    return time


def _number(value: float) -> Element:
    if math.isnan(value):
        return Element("notanumber")
    if math.isinf(value):
        return (
            Element("infinity") if value > 0 else _element("apply", [Element("minus"), Element("infinity")])
        )
    digits, _, power = wording.number(value).partition("e")
    number = _element("cn", text=digits)
    if power:
        number.set("type", "e-notation")
        SubElement(number, "sep").tail = str(int(power))
    return number


def _element(tag: str, children: Sequence[Element] = (), text: str | None = None) -> Element:
    element = Element(tag)
    element.text = text
    element.extend(children)
    return element
