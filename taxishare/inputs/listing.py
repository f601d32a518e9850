"""A short list, such as a fleet or its stops, from a file or a DataFrame. Cells may be blank."""

import re
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from taxishare.errors import InputError
from taxishare.inputs.archives import require_size
from taxishare.inputs.cells import blanks, matches, numbers
from taxishare.inputs.tables import DelimitedFile, find_column, missing_column, plain
from taxishare.inputs.text import SMALL_FILE_BYTES

Names = Mapping[str, Sequence[str]]
PLACE_NAMES: Names = {
    "lon": ("lon", "stop_lon", "depot_lon", "longitude", "lng", "long", "x"),
    "lat": ("lat", "stop_lat", "depot_lat", "latitude", "y"),
}


class Listing(NamedTuple):
    """The wanted columns as text, indexed by each row's place, such as "fleet.csv, line 3".

    Attributes:
        name: The file's path, or what to call the DataFrame.
        unread: The names of the other columns.
    """

    name: str
    cells: pd.DataFrame
    unread: list[str]

    def text(self, column: str) -> pd.Series:
        """A column, which is blank if the list lacks it."""
        return self.cells.get(column, pd.Series("", self.cells.index))

    def refuse(self, column: str, wrong: ArrayLike, cause: str) -> None:
        """Raise an `InputError` for the first of the wrong rows."""
        for place, text in self.text(column)[np.asarray(wrong)][:1].items():
            raise InputError(f"{place}: {column} is {text!r:.40}. {cause}")

    def numbers(self, column: str, low: float, high: float, whole: bool = False) -> pd.Series:
        """A column of numbers in a range, with NaN for a blank."""
        cells = pa.array(self.text(column).tolist(), pa.string())
        values = numbers(cells)
        good = (values >= low) & (values <= high)
        if whole:  # 1,000 may be one or a thousand
            good &= (values == np.floor(values)) & ~matches(cells, r"^[1-9]\d*[.,]\d\d\d$")
        cause = f"Give a {'whole ' * whole}number from {low:g} to {high:g}."
        self.refuse(column, ~good & ~blanks(cells), cause)
        return pd.Series(values, self.cells.index)

    def places(self) -> pd.DataFrame:
        """The columns `lon` and `lat`. A row has both or neither."""
        places = pd.DataFrame({name: self.numbers(name, -180, 180) for name in PLACE_NAMES})
        for name in PLACE_NAMES:
            self.refuse(name, places[name].isna() & places.notna().any(axis=1), "Give lon and lat.")
        return places


def read_listing(source: object, names: Names, required: Sequence[str], what: str) -> Listing:
    """Read the columns that have any of these `names`, in any of the forms of a trip file."""
    if isinstance(source, pd.DataFrame):
        name = f"The table of {what}"
        rows = source.reset_index(drop=not any(source.index.names), allow_duplicates=True)
        header = [*map(str, rows.columns)]
        places = _find(header, names, required, name)
        texts = {ours: rows.iloc[:, at].astype("string").fillna("") for ours, at in places.items()}
        cells = pd.DataFrame(texts).set_axis([f"{name}, row {n + 1}" for n in range(len(rows))])
    elif isinstance(source, str | Path):
        require_size(path := Path(source).expanduser(), SMALL_FILE_BYTES)
        file = DelimitedFile.find(path, names, chain.from_iterable(names.values()))
        name, header = str(path), file.header
        places = _find(header, names, required, f"{name}, line {file.header_line}")
        cells = pd.DataFrame(columns=[*places])
        for block in file.whole_blocks(places):
            texts = {ours: block.cells[ours].to_pylist() for ours in places}
            cells = pd.concat(
                [cells, pd.DataFrame(texts, [f"{name}, line {n}" for n in block.lines])]
            )
    else:
        raise InputError(f"Give the {what} as a file or a DataFrame, not {source!r:.40}.")
    if cells.empty:
        raise InputError(f"{name} has no rows. List at least one.")
    unread = [column for at, column in enumerate(header) if at not in places.values()]
    unread = [column for column in unread if not re.fullmatch(r"(unnamed\d+)?", plain(column))]
    return Listing(name, cells.astype(str).apply(lambda column: column.str.strip()), unread)


def _find(header: list[str], names: Names, required: Sequence[str], where: str) -> dict[str, int]:
    places = {ours: find_column(header, theirs, where) for ours, theirs in names.items()}
    for ours in required:
        if places[ours] is None:
            raise missing_column(header, ours, where)
    return {ours: place for ours, place in places.items() if place is not None}
