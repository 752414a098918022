"""A digest turns a batch into whatever its caller wants of it, on the thread or machine that simulated it."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

Kind = TypeVar("Kind", bound=type)

STORABLE: dict[str, type] = {}


def storable(kind: Kind) -> Kind:
    """Lets a checkpoint hold this dataclass. Reading a checkpoint makes objects of no other class."""
    STORABLE[f"{kind.__module__}.{kind.__qualname__}"] = kind
    return kind


class Pool(Protocol):
    """Condenses the results of consecutive batches before they are sent or saved."""

    def add(self, result: Any) -> None:
        """Takes the next result, which may itself be packed."""

    def packed(self) -> Any:
        """One result that means, to the last bit, what those added do."""


def pool_maker(digest: object) -> Callable[[], Pool] | None:
    """A digest whose results can be condensed has a method `pool`, which gives an empty one."""
    return getattr(digest, "pool", None)


def whole_batch(batch: Any) -> Any:
    """The digest that keeps every run."""
    return batch
