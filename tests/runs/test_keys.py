"""The keys of a reader's functions: what changes them, and what must not."""

import runpy
import threading
from itertools import count

import pytest

import taxishare as ts
from taxishare.runs.description import describe

SOURCE = '''
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

LIMIT, SEATS, UNUSED = 60, 4, 1
STOPS = np.array([1, 2])
PRICES = pd.DataFrame({"zone": ["a"], "price": [1.5]})


@dataclass
class Rule:
    factor: float = 2

    def allows(self, seconds):
        return seconds * self.factor < LIMIT


def helper(table, extra=0):
    """Some words."""
    return table.query("passengers <= @SEATS").assign(x=f"{extra:.{2}f}")  # a comment


def outer(rule):
    first, second = lambda x: np.sqrt(x) + 1, lambda x: x + 2
    return lambda table: [first(len(STOPS)), PRICES, helper(table), rule.allows(3), {"a", "b"}]


function = partial(outer(Rule()), table=None)
pair = lambda: 1, lambda: 2
'''
NUMBERS = count()


@pytest.fixture
def load(tmp_path):
    def names(source):
        file = tmp_path / f"reader_{next(NUMBERS)}.py"
        file.write_text(source)
        return runpy.run_path(str(file), run_name="__main__")

    return names


def test_the_key_is_the_same_in_every_python_and_on_every_system(load):
    """Were this to change, no reader would find the results that they have stored."""
    assert describe(load(SOURCE)["function"]) == "<lambda> #838606d0131175bd1255eea2"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("# a comment", "# another"),
        ("Some words.", "Other words."),
        ("\ndef helper(table, extra=0)", "\n\n\ndef helper(\n    table: object, extra=0,\n)"),
        ("60, 4, 1", "60.0, 4, 2"),
        ("x + 2", "x + 3"),
    ],
)
def test_what_cannot_change_a_result_keeps_the_key(load, old, new):
    assert describe(load(SOURCE.replace(old, new))["function"]) == describe(
        load(SOURCE)["function"]
    )


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("60, 4", "61, 4"),
        ("60, 4", "60, 5"),
        ("[1, 2]", "[1, 3]"),
        ("[1.5]", "[1.6]"),
        ('["a"]', '["b"]'),
        ("Rule())", "Rule(3))"),
        ("< LIMIT", "<= LIMIT"),
        ("extra=0", "extra=1"),
        ("np.sqrt", "np.cbrt"),
        ("table=None", "table=0"),
    ],
)
def test_what_can_change_a_result_changes_the_key(load, old, new):
    assert describe(load(SOURCE.replace(old, new))["function"]) != describe(
        load(SOURCE)["function"]
    )


def test_lambdas_on_one_line_and_functions_with_no_source_are_told_apart(load):
    functions = [*load(SOURCE)["pair"], eval("lambda: 1"), eval("lambda: 2")]
    assert len({describe(function) for function in functions}) == 4


def test_a_file_that_was_edited_after_it_ran_does_not_lend_its_key(load):
    before = load("def f(x):\n    return x + 1\n")["f"]
    with open(before.__code__.co_filename, "w") as file:  # noqa: PTH123
        file.write("def f(x):\n    return x - 1\n")
    assert describe(before) != describe(load("def f(x):\n    return x - 1\n")["f"])


def test_what_cannot_be_described_is_refused():
    lock = threading.Lock()
    with pytest.raises(ts.InputError, match="uses a lock"):
        describe(lambda: lock)
