"""The ``{eval}`` expressions in a notebook's prose, and the names their values are kept under."""

import re

from markdown_it import MarkdownIt
from mdit_py_plugins.myst_role import myst_role_plugin
from nbformat import NotebookNode

from taxishare.storage import digest

NAMED_VALUE = re.compile(r"show\.live\.(\w+)")
# Chapters are read in threads, and mdurl, which parses addresses, fills its tables with no lock.
RULES_FOR_ADDRESSES = ("link", "image", "autolink", "reference")


def glue_key(expression: str) -> str:
    """The name that `show.numbers` was given, or one made up for any other expression."""
    named = NAMED_VALUE.fullmatch(expression.strip())
    return named[1] if named else f"eval_{digest(expression.strip())}"


def closing_code(notebook: NotebookNode) -> str:
    """Code that glues the expressions that are not named values, or "" if there are none.

    It runs after the last cell, which is when JupyterLab's Run All evaluates them.
    """
    prose = (cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    others = {found for text in prose for found in _expressions(text)}
    pairs = [
        f"{glue_key(other)}=str(({other}))"
        for other in sorted(others)
        if not NAMED_VALUE.fullmatch(other)
    ]
    return f"import taxishare.show\ntaxishare.show.numbers({', '.join(pairs)})" if pairs else ""


def _expressions(text: str) -> list[str]:
    found = []
    for block in MarkdownIt().disable(RULES_FOR_ADDRESSES).use(myst_role_plugin).parse(text):
        if block.type == "fence" and block.info.startswith("{") and "code" not in block.info:
            found += _expressions(f"{block.info}\n{block.content}")  # a directive, such as a note
        for token in block.children or ():
            if token.type == "myst_role" and token.meta["name"] == "eval":
                found.append(token.content.strip())
    return found
