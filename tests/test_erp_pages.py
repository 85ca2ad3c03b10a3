"""How many changes go into one request to an ERP."""

import pytest

from lotwise.erp import outcomes


@pytest.mark.parametrize(
    ("seconds_each", "count", "sizes"),
    [
        (0, 1100, [20, 500, 500, 80]),
        (0.25, 200, [20, 80, 80, 20]),
        (2, 45, [20, 10, 10, 5]),
        (30, 22, [20, 1, 1]),
    ],
)
def test_a_page_holds_what_the_erp_writes_in_20_seconds(monkeypatch, seconds_each, count, sizes):
    changes, sent = [outcomes.Change(outcome="not written") for _ in range(count)], []
    monkeypatch.setattr(outcomes, "monotonic", lambda: seconds_each * sum(sent))

    outcomes.write(changes, lambda page: sent.append(len(page)))

    assert sent == sizes
    assert {each.outcome for each in changes} == {"written"}
