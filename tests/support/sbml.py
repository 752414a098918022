"""SBML written by hand, with libSBML's own parser for the formulas."""

import re

import libsbml

NAMESPACES = {2: "level2/version4", 3: "level3/version2/core"}
ORDER = "functionDefinition compartment species parameter initialAssignment Rule constraint reaction event"


def math(formula):
    tree = libsbml.parseL3Formula(str(formula))
    assert tree is not None, libsbml.getLastParseL3Error()
    return " ".join(libsbml.writeMathMLToString(tree).split("\n", 1)[1].split())


def tag(element, inside="", /, **attributes):
    words = {
        name: str(value).lower() if isinstance(value, bool) else value for name, value in attributes.items()
    }
    listed = "".join(f' {name}="{value}"' for name, value in words.items() if value is not None)
    return f"<{element}{listed}>{inside}</{element}>"


def listing(kind, items):
    return tag(f"listOf{kind}", "".join(items)) if items else ""


def compartment(name, size=None, constant=True):
    return tag("compartment", id=name, size=size, constant=constant)


def species(name, amount=0, /, **more):
    usual = {
        "compartment": "cell",
        "hasOnlySubstanceUnits": True,
        "boundaryCondition": False,
        "constant": False,
    }
    return tag("species", id=name, initialAmount=amount, **usual | more)


def parameter(name, value=None, constant=True):
    return tag("parameter", id=name, value=value, constant=constant)


def rule(name, formula, kind="assignment"):
    return tag(f"{kind}Rule", math(formula), variable=name)


def computed(name, formula):
    return parameter(name, constant=False), rule(name, formula)


def initially(name, formula):
    return tag("initialAssignment", math(formula), symbol=name)


def function(name, formula):
    return tag("functionDefinition", math(formula), id=name)


def reaction(name, equation, law, local=None, reversible=False):
    """`equation` is like "2 A + B -> C"."""
    sides = [
        [
            tag("speciesReference", species=part, stoichiometry=count or 1, constant=True)
            for count, part in re.findall(r"(?:([\d.]+) )?([A-Za-z]\w*)", side)
        ]
        for side in equation.split("->")
    ]
    locals_ = [tag("localParameter", id=key, value=value) for key, value in (local or {}).items()]
    rate = tag("kineticLaw", math(law) + listing("LocalParameters", locals_))
    parts = listing("Reactants", sides[0]) + listing("Products", sides[1]) + rate
    return tag("reaction", parts, id=name, reversible=reversible)


def event(
    name, trigger, assignments, *, initial=False, persistent=True, keeps=True, priority=None, delay=None
):
    parts = tag("trigger", math(trigger), initialValue=initial, persistent=persistent)
    parts += "".join(tag(k, math(v)) for k, v in (("priority", priority), ("delay", delay)) if v is not None)
    changes = [tag("eventAssignment", math(value), variable=key) for key, value in assignments.items()]
    return tag("event", parts + listing("EventAssignments", changes), id=name, useValuesFromTriggerTime=keeps)


def document(*parts, level=3, **attributes):
    """One part to a line. There is always a compartment `cell`, of no stated size."""
    parts = [compartment("cell"), *parts]
    lines = []
    for kind in ORDER.split():
        if found := [part for part in parts if re.match(rf"<\w*{kind}\b", part)]:
            plural = kind[0].upper() + kind[1:].removesuffix("s") + "s"
            lines += [f"<listOf{plural}>", *found, f"</listOf{plural}>"]
    body = "\n".join(["", *lines, ""])
    if level == 2:
        body = body.replace("localParameter", "parameter").replace("LocalParameters", "Parameters")
        body = re.sub(
            r'(stoichiometry="[^"]*") constant="true"| (initialValue|persistent)="\w+"', r"\1", body
        )
    root = {
        "xmlns": f"http://www.sbml.org/sbml/{NAMESPACES[level]}",
        "level": level,
        "version": 8 - 2 * level,
    }
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tag("sbml", tag("model", body, **attributes), **root)
