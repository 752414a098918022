"""Formulas, and then a whole model, as the text of Biota's language."""

from collections.abc import Mapping
from typing import Any, ClassVar

import yaml

from biotac.check import wording
from biotac.model.expressions import Apply, Expression, Lag, Named, Number, Time
from biotac.model.functions import COMPARISONS

_CHOICE, _OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(10)
_INFIX = {"or": _OR, "and": _AND, "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "%": _PRODUCT}
_INFIX |= dict.fromkeys(COMPARISONS, _COMPARISON)


def formula_text(formula: Expression, names: Mapping[str, str]) -> str:
    def operand(node: Expression, loosest: int = _CHOICE) -> str:
        text, binding = written(node)
        return text if binding >= loosest else f"({text})"

    def written(node: Expression) -> tuple[str, int]:
        match node:
            case Number(value):
                return wording.number(value + 0.0), _SIGN if value < 0 else _ATOM
            case Time():
                return "t", _ATOM
            case Named(name):
                return names[name], _ATOM
            case Apply("if", (test, chosen, otherwise)):
                return f"{operand(chosen, _OR)} if {operand(test, _OR)} else {operand(otherwise)}", _CHOICE
            case Apply("not", (test,)):
                return f"not {operand(test, _SUM)}", _NOT
            case Apply("neg", (value,)):
                return f"-{operand(value, _POWER)}", _SIGN
            case Apply("^", (base, exponent)):
                return f"{operand(base, _ATOM)}^{operand(exponent, _ATOM)}", _POWER
            case Apply(name, (first, *rest)) if name in _INFIX:
                binding = _INFIX[name]
                left = operand(first, binding + (binding == _COMPARISON))
                return f" {name} ".join([left, *(operand(each, binding + 1) for each in rest)]), binding
        assert isinstance(node, Apply | Lag)
        function = node.name if isinstance(node, Apply) else "lag"
        return f"{function}({', '.join(map(operand, node.children()))})", _ATOM

    return operand(formula)


class _Dumper(yaml.SafeDumper):
    # Biota reads every value as text, so `100` and `no` need no quotes.
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def ignore_aliases(self, data: object) -> bool:
        return True

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)


def model_text(header: Mapping[str, Any], sections: Mapping[str, Mapping[str, Any]]) -> str:
    parts = [header, *({name: entries} for name, entries in sections.items() if entries)]
    return "\n".join(
        yaml.dump(part, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=110) for part in parts
    )
