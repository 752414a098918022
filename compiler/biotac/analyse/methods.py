"""Which methods a model calls for, and which can honour it."""

from biotac.errors import Diagnostic, ModelError
from biotac.model.definition import Definition
from biotac.model.expressions import Draw, walk
from biotac.model.values import random_initials

METHODS = ("exact", "tau", "ode", "hybrid")


def default_method(definition: Definition) -> str:
    """The method that leaves nothing of the file out, and approximates no chance by its mean."""
    if not definition.derivatives:
        return "exact"
    values = [statement.value for action in definition.actions for statement in action.effect]
    draws = any(isinstance(node, Draw) for value in values for node in walk(value))
    return "hybrid" if definition.events or draws or random_initials(definition) else "ode"


def kernel_method(definition: Definition, method: str) -> str:
    """The kernel that carries out a method for this model. Refuses a method that cannot."""
    if method in ("exact", "tau") and definition.derivatives:
        message = f"the method '{method}' cannot honour 'derivatives'"
        advice = "use 'hybrid' (exact events between the derivatives) or 'ode'"
        raise ModelError([Diagnostic("E501", message, definition.derivatives[0].place, advice)])
    return "exact" if method == "hybrid" and not definition.derivatives else method
