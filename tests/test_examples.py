"""The examples in docstrings. Their figures are from closed forms, in mpmath or by hand."""

import doctest
from importlib import import_module

import numpy as np
import pytest

import lotwise
from lotwise.schemas.item import Item
from lotwise.schemas.units import Units
from lotwise.steady.inputs.batch import Batch
from lotwise.steady.model.cycle import NO_SHORTAGE, cycle_of
from lotwise.steady.model.parameters import parameters_of
from tests.support.items import PAPER, ROOT

SOURCE = ROOT / "service"
EXAMPLES = [
    example
    for path in sorted(SOURCE.rglob("*.py"))
    if ">>>" in path.read_text(encoding="utf-8")
    for example in doctest.DocTestFinder().find(
        import_module(".".join(path.relative_to(SOURCE).with_suffix("").parts))
    )
    if example.examples
]


def show(*values):
    print(*(f"{each:.6g}" for each in np.hstack(values)))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda each: each.name)
def test_the_example_gives_what_it_shows(example, monkeypatch):
    monkeypatch.chdir(ROOT)
    fields = Batch.of([Item(**PAPER)], Units()).columns
    paper = parameters_of(fields)
    cycle = cycle_of(paper.process, np.array([7.8419]), NO_SHORTAGE)
    example.globs |= {"FIELDS": fields, "PAPER": paper, "CYCLE": cycle, "show": show}
    example.globs["lotwise"] = lotwise

    assert doctest.DocTestRunner().run(example).failed == 0
