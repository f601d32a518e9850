"""Reading delimited text in blocks, whatever its separator and whatever surrounds the table."""

import csv
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from taxishare.errors import InputError
from taxishare.inputs.archives import require_size
from taxishare.inputs.cells import labels, matches, numbers, texts
from taxishare.inputs.keys import suggestion
from taxishare.inputs.text import SMALL_FILE_BYTES, open_text

BLOCK_CHARACTERS = 4_000_000
WHOLE, SHORT, LONG = range(3)
_SEPARATORS = ",;\t| "
_HEADER_LINES = 100
_HEADER_CHARACTERS = 65_000


class Block(NamedTuple):
    """Consecutive data rows.

    Attributes:
        cells: The columns that were asked for.
        lines: Each row's line in the file.
        shapes: WHOLE, or SHORT or LONG where a row does not fit the header.
        open_end: The column in which the file stops with no line end, if it does so in this block.
    """

    cells: dict[str, pa.Array]
    lines: np.ndarray
    shapes: np.ndarray
    open_end: str | None = None


def plain(name: object) -> str:
    """A column name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", str(name)).casefold()


def find_column(header: Sequence[str], names: Iterable[str], where: object) -> int | None:
    """The place in `header` of the first of `names` that it has."""
    for name in names:
        places = [place for place, found in enumerate(header) if plain(found) == plain(name)]
        if len(places) > 1:
            raise InputError(f"{where} has {len(places)} columns named {name!r}. Keep one.")
        if places:
            return places[0]
    return None


def missing_column(header: Sequence[str], name: str, where: object) -> InputError:
    """The error for a column that is not in `header`."""
    advice = suggestion(name, header) or f"Its columns are {', '.join(header):.300}."
    return InputError(f"{where} has no column {name!r}. {advice}")


@dataclass(frozen=True)
class DelimitedFile:
    """A table in a text file, and the line and separator of its header."""

    path: Path
    separator: str
    header: list[str]
    header_line: int

    @classmethod
    def find(
        cls, path: Path, names: Collection[str], other_names: Iterable[str] = ()
    ) -> "DelimitedFile":
        """Take as header the early line, and the separator, that give the most known names.

        Args:
            path: The file.
            names: The columns that are wanted.
            other_names: Further names under which they may appear.
        """
        known = set(map(plain, chain(names, other_names)))
        with open_text(path) as text:
            lines = [text.readline(_HEADER_CHARACTERS) for _ in range(_HEADER_LINES)]
        candidates = [
            cls(path, separator, _names(line, separator), number)
            for number, line in enumerate(lines, 1)
            for separator in _SEPARATORS
        ]

        def merit(table: DelimitedFile) -> tuple[int, int]:
            hits = len(known.intersection(map(plain, table.header)))
            return hits, len(table.header) if table.separator != " " else 0

        table = max(candidates, key=merit)
        values = [cell for cell in table.header if re.match(r"[-+]?\d", cell)]
        if not merit(table)[0] and len(values) >= max(2, len(table.header) / 2):
            raise InputError(
                f"{path} has no header: line {table.header_line} holds values such as "
                f"{values[0]!r}. Add a first line that names the columns, in the file's order. "
                f"The names that are read are {', '.join(names)}."
            )
        return table

    def blocks(self, places: dict[str, int]) -> Iterator[Block]:
        """Read the columns at these places. Blank rows and repeated headers are not data."""
        last_column = {place: name for name, place in places.items()}.get(len(self.header) - 1)
        with open_text(self.path, quiet=True) as text:
            for _ in range(self.header_line):
                text.readline()
            done = self.header_line
            while lines := text.readlines(BLOCK_CHARACTERS):
                # A quoted field with a line break may run on past these lines.
                reader = csv.reader(
                    chain(lines, text), delimiter=self.separator, skipinitialspace=True
                )
                block = self._block(reader, places, done, done + len(lines))
                done += reader.line_num
                if len(block.lines):
                    is_open = block.lines[-1] == done and not lines[-1].endswith("\n")
                    yield block._replace(open_end=last_column if is_open else None)

    def whole_blocks(self, places: dict[str, int]) -> Iterator[Block]:
        """As `blocks`, but refuse a row that does not fit the header."""
        for block in self.blocks(places):
            for row in np.flatnonzero(block.shapes):
                amount = "fewer" if block.shapes[row] == SHORT else "more"
                raise InputError(
                    f"{self.path}, line {block.lines[row]} has {amount} fields than the header's "
                    f"{len(self.header)}. Mend or remove it."
                )
            yield block

    def _block(self, reader: Any, places: dict[str, int], done: int, stop: int) -> Block:
        """Read the rows that start after line `done`, up to line `stop`."""
        # One flat list of text gives the garbage collector nothing to trace, which saves a third.
        cells: list[str] = []
        starts, shapes = [], []
        pick = itemgetter(*places.values(), 0)  # the extra cell makes it a tuple for one column too
        width, first_name, line = len(self.header), self.header[0] or "\n", done
        try:
            for row in reader:
                if done + reader.line_num > line + 1 and self._swallows_rows(row):
                    raise csv.Error
                start, line = line + 1, done + reader.line_num
                shape: int | None = WHOLE
                if len(row) != width or row[0] < "!" or first_name in row[0]:
                    shape = self._shape(row)
                    row += [""] * width
                if shape is not None:
                    cells += pick(row)
                    starts.append(start)
                    shapes.append(shape)
                if line >= stop:
                    break
        except csv.Error:
            raise InputError(
                f"{self.path}, line {line + 1} has a field that is far too long, or runs over "
                "other rows. Look there for a quotation mark that is not closed."
            ) from None
        step = len(places) + 1
        columns = {name: pa.array(cells[at::step], pa.string()) for at, name in enumerate(places)}
        return Block(columns, np.array(starts), np.array(shapes))

    def _swallows_rows(self, row: list[str]) -> bool:
        """Whether an unclosed quotation mark took whole rows into one field."""
        separators = len(self.header) - 1
        return any("\n" in cell and cell.count(self.separator) >= separators for cell in row)

    def _shape(self, row: list[str]) -> int | None:
        """How an unusual row fits the header, or None if it is not data."""
        filled = _trim(row)
        if not filled or filled == self.header:
            return None
        if len(row) < len(self.header):
            return SHORT
        return LONG if len(filled) > len(self.header) else WHOLE


def _names(line: str, separator: str) -> list[str]:
    """The column names that a line would give under this separator."""
    return _trim(next(csv.reader([line], delimiter=separator, skipinitialspace=True), []))


def _trim(row: list[str]) -> list[str]:
    """A row's cells without padding, and without the empty ones at its end."""
    cells = [cell.strip().strip('\ufeff\x1a"') for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def early_rows(path: Path) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each line that might be a header, split as finely as may be."""
    with open_text(path, quiet=True) as text:
        for number in range(1, _HEADER_LINES + 1):
            line = text.readline(_HEADER_CHARACTERS)
            yield number, max((_names(line, mark) for mark in _SEPARATORS.strip(" ")), key=len)


def read_small_table(
    path: Path, columns: dict[str, type], optional: Collection[str] = ()
) -> pd.DataFrame:
    """Read a little CSV file, in any of the forms that trip files may have. It is indexed by line.

    Args:
        path: The file. Its columns may be in any order and letter case; others are ignored.
        columns: The name of each column to read, and its type: `str`, `int` or `float`.
        optional: The names of those that the file need not have.

    Raises:
        InputError: A column is missing, or a row is unusable. The message gives its line.
    """
    require_size(path, SMALL_FILE_BYTES)
    table = DelimitedFile.find(path, columns)
    places = {}
    for name in columns:
        if (place := find_column(table.header, [name], path)) is not None:
            places[name] = place
        elif name not in optional:
            raise missing_column(table.header, name, f"{path}, line {table.header_line}")
    columns = {name: columns[name] for name in places}
    frames = []
    for block in table.whole_blocks(places):
        cells = {name: _typed(table, block, name, kind) for name, kind in columns.items()}
        frames.append(pd.DataFrame(cells).set_axis(block.lines))
    if not frames:
        return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in columns.items()})
    return pd.concat(frames)


def refuse_cells(file: Path, column: pd.Series, wrong: ArrayLike, cause: str) -> None:
    """Raise an `InputError` for the first wrong cell in a column of `read_small_table`."""
    for line, value in column[np.asarray(wrong)][:1].items():
        text = f"{value:g}" if isinstance(value, float) else repr(value)
        raise InputError(f"{file}, line {line}: {column.name} is {text}. {cause}")


def _ids(table: DelimitedFile, block: Block, name: str) -> pd.Series:
    """A column of ids. A spreadsheet saves a long one as 4.24217E+07, often with digits lost."""
    ids = labels(block.cells[name]).to_pylist()
    for row, text in enumerate(ids):
        power = re.fullmatch(r"(\d)[.,](\d+)[eE]\+?(\d\d?)", text)
        if not text or (power and len(power[2]) < int(power[3])):
            raise InputError(
                f"{table.path}, line {block.lines[row]}: {name} is {text!r}. "
                "Write the id in full; in a spreadsheet, format its column as text."
            )
        if power:
            ids[row] = power[1] + power[2][: int(power[3])]
    return pd.Series(ids, dtype=str)


def _typed(table: DelimitedFile, block: Block, name: str, kind: type) -> pd.Series:
    """A column of ids or numbers, or an error with the line of its first bad cell."""
    cells = texts(block.cells[name])
    if kind is str:
        return _ids(table, block, name)
    values = numbers(cells)
    wrong = np.isnan(values)
    if kind is int:
        wrong |= (values != np.round(values)) | (np.abs(values) > 2**53)
    # 1,000 may be one or a thousand. So may 1.000, in a semicolon file or beside decimal commas.
    for mark in (",", r"\."):
        grouped = matches(cells, rf"^-?[1-9]\d?\d?{mark}\d\d\d$")
        usual = table.separator == ";"
        if mark != ",":
            usual = not usual and not matches(cells, ",").any()
        if kind is int or not (usual or (matches(cells, mark) & ~grouped).any()):
            wrong |= grouped
    for row in np.flatnonzero(wrong):
        raise InputError(
            f"{table.path}, line {block.lines[row]}: {name} is {cells[row].as_py()!r:.40}. Write "
            f"a {'whole ' if kind is int else ''}number, with no unit or thousands separator."
        )
    return pd.Series(values.astype(kind))
