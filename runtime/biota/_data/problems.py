"""Why a table cannot be read, with a remedy for whoever asked: a Python caller or a model file."""

from biotac.errors import DataError


class TableError(DataError):
    """`edit` is a change to the file, `option` a keyword of `read_observations`, `key` a key of an input."""

    def __init__(self, where: str, cause: str, edit: str = "", option: str = "", key: str = "") -> None:
        super().__init__(where, cause, edit, option, key)
        self.where, self.cause, self.edit, self.option, self.key = where, cause, edit, option, key

    def __str__(self) -> str:
        return self._message(self.option and f"pass {self.option}")

    def for_model_file(self) -> str:
        return self._message(self.key and f"give the input {self.key}")

    def _message(self, setting: str) -> str:
        remedy = ", or ".join(filter(None, (setting, self.edit)))
        cause = self.cause if self.cause.endswith("?") else f"{self.cause}."
        return f"{self.where}: {cause}" + (f" {remedy[0].upper()}{remedy[1:]}." if remedy else "")


class UnknownColumnError(TableError, KeyError):
    """No column has the name that was asked for."""
