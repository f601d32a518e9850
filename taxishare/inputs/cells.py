"""Reading a column of cells as text or numbers."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_BLANKS = pa.array(["", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "<na>", "\\n", "-"])
_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"


def texts(cells: pa.Array) -> pa.Array:
    """The cells as trimmed text, with "" for a missing one."""
    return pc.utf8_trim_whitespace(cells.cast(pa.string())).fill_null("")


def labels(cells: pa.Array) -> pa.Array:
    """The cells as ids: text, but without the ".0" that a whole number gains in many programs."""
    text = pc.utf8_normalize(texts(cells), "NFKC")
    return pc.replace_substring_regex(text, r"^(-?\d+)[.,]0+$", r"\1")


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    """Which cells of text hold a match for a regular expression."""
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def blanks(cells: pa.Array) -> np.ndarray:
    """Which cells are empty, or hold a usual word for a missing value."""
    return pc.is_in(pc.utf8_lower(texts(cells)), _BLANKS).to_numpy(zero_copy_only=False)


def is_blank(text: str) -> bool:
    """The same for one cell."""
    return bool(blanks(pa.array([text]))[0])


def numbers(cells: pa.Array) -> np.ndarray:
    """The cells as floats, with NaN for all but a finite number. A comma is a decimal mark."""
    try:
        floats = cells.cast(pa.float64(), safe=False)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        text = pc.utf8_normalize(texts(cells), "NFKC")  # full-width digits
        text = pc.utf8_trim(text, "'=\"°")  # spreadsheets guard text as '1 or ="1"
        text = pc.replace_substring(pc.replace_substring(text, ",", "."), "−", "-")
        floats = pc.if_else(matches(text, _NUMBER), text, None).cast(pa.float64())
    values = floats.to_numpy(zero_copy_only=False)
    return np.where(np.isfinite(values), values, np.nan)


def amounts(cells: pa.Array) -> np.ndarray:
    """As `numbers`, for values that may have a currency sign or run into thousands.

    1,250 is NaN, since it may be 1.25 or 1250, unless other cells show a decimal comma.
    """
    if not (pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type)):
        return numbers(cells)
    text = pc.utf8_trim(texts(cells), "$€£¥ ")
    values, has_comma = numbers(text), matches(text, ",")
    if has_comma.any():
        grouped = matches(text, r"^-?[1-9]\d?\d?,\d\d\d$")
        if np.isnan(values[has_comma & ~grouped]).all():
            values[grouped] = np.nan
    return values


def truths(cells: pa.Array) -> np.ndarray:
    """As `numbers`, with 1 for true or yes, and 0 for false or no."""
    text = pc.utf8_lower(texts(cells))
    words = [matches(text, "^(true|t|yes|y)$"), matches(text, "^(false|f|no|n)$")]
    return np.select(words, [1, 0], numbers(text))
