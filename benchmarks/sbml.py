"""A `Network` as SBML, which libRoadRunner and COPASI read."""

from network import Network, Rate, Reaction, names_in

_OPERATORS = {"+": "plus", "-": "minus", "*": "times", "/": "divide", "abs": "abs"}


def write_sbml(network: Network) -> str:
    species = "".join(
        f'<species id="{name}" compartment="world" initialAmount="{count}" hasOnlySubstanceUnits="true" '
        'boundaryCondition="false" constant="false"/>'
        for name, count in zip(network.names, network.initial, strict=True)
    )
    seasons = "".join(f'<parameter id="{name}" value="1" constant="true"/>' for name in network.seasons)
    reactions = "".join(_reaction(number, reaction) for number, reaction in enumerate(network.reactions))
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1">'
        '<model id="workload" substanceUnits="item" extentUnits="item" timeUnits="second">'
        '<listOfCompartments><compartment id="world" size="1" spatialDimensions="3" constant="true"/>'
        f"</listOfCompartments>{_list('Species', species)}{_list('Parameters', seasons)}"
        f"{_list('Reactions', reactions)}</model></sbml>"
    )


def _reaction(number: int, reaction: Reaction) -> str:
    def side(sign: int) -> str:
        return "".join(
            f'<speciesReference species="{name}" stoichiometry="{sign * step}" constant="true"/>'
            for name, step in reaction.changes.items()
            if sign * step > 0
        )

    others = sorted(name for name in set(names_in(reaction.rate)) if reaction.changes.get(name, 0) >= 0)
    modifiers = "".join(f'<modifierSpeciesReference species="{name}"/>' for name in others)
    return (
        f'<reaction id="r{number}" reversible="false" fast="false">'
        f"{_list('Reactants', side(-1))}{_list('Products', side(1))}{_list('Modifiers', modifiers)}"
        f'<kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">{_math(reaction.gated_rate)}</math>'
        "</kineticLaw></reaction>"
    )


def _list(kind: str, items: str) -> str:
    return f"<listOf{kind}>{items}</listOf{kind}>" if items else ""


def _math(rate: Rate) -> str:
    if not isinstance(rate, tuple):
        return f"<ci>{rate}</ci>" if isinstance(rate, str) else f"<cn>{rate}</cn>"
    return f"<apply><{_OPERATORS[rate[0]]}/>{''.join(map(_math, rate[1:]))}</apply>"
