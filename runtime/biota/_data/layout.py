"""Finding the table in a grid: its header and its data, among titles, units, totals and footnotes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import TypeAlias

from biota._data.cells import Cell, as_text, is_missing, listed, name_key, quoted
from biota._data.dates import is_date
from biota._data.grid import Column, Grid, Row, Source, check_size
from biota._data.problems import TableError
from biota._data.time_column import choose_time_column, names_time
from biota._data.vocabulary import LABEL_NAMES, as_years, is_summary, is_value, time_meaning

Header: TypeAlias = int | Sequence[str] | None  # the line of the names, or the names themselves

_TOP_ROWS = 200  # the header is looked for among this many


@dataclass(frozen=True, slots=True)
class Table:
    source: Source
    time: Column
    columns: list[Column]  # the others


def find_table(grid: Grid, time: str | None, header: Header) -> Table:
    source, top = grid.source, grid.rows[:_TOP_ROWS]
    if not any(is_value(cell) for row in top for cell in row.cells):
        cause = "there are no rows with a time and a number" if top else "the table is empty"
        raise TableError(source.label, cause)
    if isinstance(header, int):
        head = next((row for row in grid.rows + grid.comments if row.line == header), None)
        if head is None:
            raise TableError(source.at(header), "there are no names here", option="another header=")
    elif header is not None:
        head = _given_header(top, header, source)
    elif (head := _time_header(top, time)) is None:
        if across := next((row for row in top if _first_time_across(row, time)), None):
            return _table_across(grid, across, time)
        head = _header_above_data(grid, time)
    return _table_down(grid, head, time, trusted=isinstance(header, int))


def has_time_header(grid: Grid, time: str | None) -> bool:
    return _time_header(grid.rows[:_TOP_ROWS], time) is not None


def _time_header(top: Sequence[Row], time: str | None) -> Row | None:
    """The row that names a time column and has times below it."""
    for start, row in enumerate(top):
        for index, name in enumerate(row.cells[:1000]):
            if len(row.filled) < 2 or not names_time(name, time):
                continue
            end = next((i for i in range(start + 1, len(top)) if is_value(top[i].cell(index))), None)
            if end is not None:
                # "Date,31 May" above the header, or "year,animals" below it, may name a time too.
                rivals = [rival for rival in top[start:end] if any(names_time(c, time) for c in rival.cells)]
                return max(rivals, key=lambda rival: _likeness_to_header(rival, top[end]))
    return None


def _likeness_to_header(row: Row, first_data: Row) -> tuple[int, bool]:
    """Names outnumber the words of a title, and differ from each other, as units and groups do not."""
    names = {as_text(cell) for cell in row.filled if not re.fullmatch(r"[(\[].*|[-:= ]+|.*:", as_text(cell))}
    count = sum(not is_value(name) for name in names)
    return min(count, len(first_data.cells)), first_data.line - row.line <= 2


def _first_data(top: Sequence[Row]) -> int:
    """Where the longest run of rows with values begins."""
    runs = groupby(range(len(top)), key=lambda index: any(map(is_value, top[index].cells)))
    run = max((list(run) for valued, run in runs if valued), key=len)
    # Details such as "Exported,2024-01-31" may run straight into the data.
    last = top[run[len(run) // 2]]
    column = next(index for index, cell in enumerate(last.cells) if is_value(cell))
    return next(i for i in run if re.search(r"\d", as_text(top[i].cell(column))) or not top[i].cell(column))


def _header_above_data(grid: Grid, time: str | None) -> Row:
    top = grid.rows[:_TOP_ROWS]
    start = _first_data(top)
    first = top[start]
    # NumPy and gnuplot write the header as a comment.
    commented = [row for row in grid.comments if row.line < first.line][-1:]
    above = [row for row in commented if any(names_time(cell, time) for cell in row.cells)]
    above += [row for row in top[:start] if any(cell != "" and not is_value(cell) for cell in row.cells[1:])]
    if not above:
        names = ["year", *(f"species{number}" for number in range(1, min(len(first.cells), 5)))]
        raise TableError(
            grid.source.at(first.line),
            f"the table begins with values ({listed(first.cells, 5)}) and no row names its columns",
            "add a first row of names",
            f"their names, as in header={names}",
        )
    return max(above, key=lambda row: _likeness_to_header(row, first))


def _given_header(top: Sequence[Row], names: Sequence[str], source: Source) -> Row:
    first = top[_first_data(top)]
    if len(first.cells) < len(names) or any(cell != "" for cell in first.cells[len(names) :]):
        cause = f"header= gives {len(names)} names, but this row has {len(first.cells)} cells"
        raise TableError(source.at(first.line), cause, option="a name for each, or '' to leave one out")
    return Row(first.line - 1, list(names))


def _table_down(grid: Grid, head: Row, time: str | None, *, trusted: bool) -> Table:
    """Each row is a time."""
    source = grid.source
    above = [row for row in grid.rows if row.line <= head.line and row is not head]
    below = [row for row in grid.rows if row.line > head.line]
    check_size(source.label, cells=len(below) * len(head.cells))
    valued = [row for row in below[:_TOP_ROWS] if any(map(is_value, row.cells))]
    if not valued:
        raise TableError(source.at(head.line), "there are no rows of data below the header")
    _check_widths(valued[:1], head, source)
    sample = [
        row for row in valued if len(row.cells) == len(valued[0].cells) and not is_summary(row.filled[0])
    ]
    index = choose_time_column(_columns(head, sample or valued, source), time, head.line).position - 1
    for row in above:
        if not trusted and (_is_run_together(row) or (is_value(row.cell(index)) and _count_values(row) > 1)):
            raise TableError(
                source.at(row.line),
                f"this row looks like data, but the header is on {source.row_word} {head.line}",
                "keep one table in the file, with its header on top",
                f"header={head.line} to skip it",
            )
    data, skipped = _data_rows(below, head, index, source)
    _check_widths(data, head, source)
    _note_skipped(above + skipped, source)
    columns = _columns(head, data, source)
    return Table(source, columns.pop(index), columns)


def _columns(head: Row, rows: Sequence[Row], source: Source) -> list[Column]:
    lines = [row.line for row in rows]
    return [
        Column(source, " ".join(as_text(name).split()), index + 1, [row.cell(index) for row in rows], lines)
        for index, name in enumerate(head.cells)
    ]


def _count_values(row: Row) -> int:
    return sum(map(is_value, row.cells))


def _is_run_together(row: Row) -> bool:
    """A row of data typed with another separator than the rest."""
    parts = re.split(r"[,;|\s]+", as_text(row.filled[0]), maxsplit=2)
    return (
        len(row.filled) == 1 < len(parts)
        and is_value(parts[0])
        and (is_value(parts[1]) or is_missing(parts[1]))
    )


def _data_rows(rows: Sequence[Row], head: Row, index: int, source: Source) -> tuple[list[Row], list[Row]]:
    """The rows of data, and the rest. A row that might be data is never skipped."""
    timed = [is_value(row.cell(index)) for row in rows]
    # A last row of totals may have summed the times too.
    labels = [name_key(row.cells[0]) for row in rows] if is_summary(rows[-1].cells[0]) else []
    if labels and labels.count(labels[-1]) == 1 and any(timed[:-1]):
        timed[-1] = False
    first, last = timed.index(True), len(timed) - 1 - timed[::-1].index(True)
    data: list[Row] = []
    skipped: list[Row] = []
    for number, row in enumerate(rows):
        cell = row.cell(index)
        if timed[number]:
            data.append(row)
            continue
        if _is_run_together(row):
            cause = f"{quoted(row.filled[0])} is not split into cells like the other rows"
            raise TableError(source.at(row.line), cause, "use one separator throughout")
        if row.cells == head.cells or is_summary(row.filled[0]) or all(map(is_missing, row.cells)):
            is_aside = True
        elif _count_values(row):
            is_apart = number > last and (row.line > rows[last].line + 1 or as_text(cell).endswith(":"))
            is_short = number > last and len(row.cells) < len(rows[last].cells)
            is_aside = (is_apart or is_short) and not is_missing(cell) and not re.search(r"\d", as_text(cell))
        else:  # several words amid the data may head a second table
            is_aside = not first < number < last or len(row.filled) == 1
        if not is_aside:
            name = quoted(head.cell(index))
            raise TableError(
                source.at(row.line),
                f"this row has no time in column {name}"
                if is_missing(cell)
                else f"{quoted(cell)} in column {name} is not a year, a date or a number",
                "correct it, or begin the row with '# ' to leave it out",
            )
        skipped.append(row)
    return data, skipped


def _check_widths(rows: Sequence[Row], head: Row, source: Source) -> None:
    """With a cell too few or too many, there is no telling which column each value belongs to."""
    if source.separator is None:
        return
    named = max(index for index, name in enumerate(head.cells, 1) if name != "" or index == 1)
    # A separator may end every row but the header, or the header alone.
    is_uniform = len({len(row.cells) for row in rows}) == 1
    if is_uniform and len(rows[0].cells) >= named and not any(any(r.cells[len(head.cells) :]) for r in rows):
        return
    if row := next((row for row in rows if len(row.cells) != len(head.cells)), None):
        raise TableError(
            source.at(row.line),
            f"this row has {len(row.cells)} cells ({listed(row.cells, 6)}), "
            f"but the header has {len(head.cells)}",
            "write NA for each missing value"
            if len(row.cells) < len(head.cells)
            else f"put quotation marks round any cell that holds {source.separator!r}",
        )


def _note_skipped(rows: Sequence[Row], source: Source) -> None:
    for row in rows[:10]:
        source.note(f"{source.row_word} {row.line} is not data: {listed(row.filled, 3)}")
    if len(rows) > 10:
        source.note(f"{len(rows) - 10} more rows are not data")


def _first_time_across(row: Row, time: str | None) -> int:
    """Where the times begin if this row is a header of them, as in `species,1959,1960`; else 0."""
    start = next((index for index, cell in enumerate(row.cells) if is_value(cell)), 0)
    times = [cell for cell in row.cells[start:] if is_value(cell)]
    if start == 0 or len(times) < 2:
        return 0
    corner = row.cells[start - 1]
    years = as_years(times)
    is_ordered = bool(years) and len({earlier < later for earlier, later in pairwise(years)}) == 1
    is_labelled = len(times) > 2 or corner == "" or name_key(corner) in LABEL_NAMES
    return (
        start if names_time(corner, time) or (is_labelled and (is_ordered or all(map(is_date, times)))) else 0
    )


def _table_across(grid: Grid, head: Row, time: str | None) -> Table:
    """Each column is a time, and each row a series."""
    source, start = grid.source, _first_time_across(head, time)
    rows = [
        row for row in grid.rows if row.line > head.line and any(cell != "" for cell in row.cells[start:])
    ]
    if not rows:
        raise TableError(source.at(head.line), "there are no rows of data below the times")
    _check_widths(rows, head, source)
    check_size(source.label, cells=len(rows) * len(head.cells))
    kept = [
        index
        for index in range(start, max(len(row.cells) for row in [head, *rows]))
        if is_value(head.cell(index))
        or (not is_summary(head.cell(index)) and any(is_value(row.cell(index)) for row in rows))
    ]
    label = next((i for i in range(start) if name_key(head.cells[i]) in LABEL_NAMES), None)
    if label is None:
        label = next((i for i in range(start) if rows[0].cell(i) != "" and not is_value(rows[0].cell(i))), 0)

    def series(name: Cell, row: Row, position: int) -> Column:
        return Column(source, as_text(name), position, [row.cell(i) for i in kept], [row.line] * len(kept))

    corner = head.cells[start - 1]
    source.note(f"the times run across {source.row_word} {head.line}")
    return Table(
        source,
        series(corner if time_meaning(corner) else "", head, 1),
        [series(row.cell(label), row, position) for position, row in enumerate(rows, 2)],
    )
