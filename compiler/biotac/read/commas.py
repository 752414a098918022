"""Tells a comma inside a number (1,500 or 0,5) from one between two numbers."""

import re
from collections.abc import Sequence

ADVICE = "write 1500 or 1_500, and 0.5; between two numbers, put a space after the comma"

_ENDS_WHOLE = re.compile(r"(?<![\w.])[0-9]+\Z")
_GROUP_OF_THOUSANDS = re.compile(r"0[0-9][0-9](?![0-9])")


def split_number(text: str, items: Sequence[tuple[int, int]]) -> int | None:
    """The offset of a comma between `items`, the spans of a list in `text`, that may belong to a number.

    `[1,2,3]` is three numbers. A comma between digits is in doubt when the list's other commas have a
    space after them, or when the digits that follow are like the 000 of 1,000.
    """
    is_spaced = any(text.startswith(", ", end) for _, end in items[:-1])
    for start, end in items[:-1]:
        if (
            text[end] == ","
            and text[end + 1].isdigit()
            and (is_spaced or _GROUP_OF_THOUSANDS.match(text, end + 1))
            and _ENDS_WHOLE.search(text[start:end])
        ):
            return end
    return None
