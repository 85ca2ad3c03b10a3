"""One night of `lotwise sync --plant`, told step by step."""

import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager
from datetime import timedelta

import click

from lotwise.cli.options import SOME_ROWS_FAILED, plants_url
from lotwise.cli.presenters import sync as report
from lotwise.cli.presenters.production import exception_lines, headline
from lotwise.client import Client
from lotwise.erp.connector import Connector, Writable
from lotwise.erp.nightly.differences import order_changes, rule_changes
from lotwise.erp.nightly.planning import find_rules, plan_week
from lotwise.erp.nightly.reading import read_plant
from lotwise.erp.nightly.saved_tables import SavedTables
from lotwise.erp.nightly.writing import write_changes


def run_night(
    connection: AbstractContextManager[Connector],
    *,
    plant: str,
    url: str | None,
    api_key: str | None,
    only: Writable | None,
    plan_days: int,
    history_days: int,
    time_limit: float,
    consumption_days: int,
    tomorrow: bool,
    saved_items_only: bool,
    apply: bool,
) -> None:
    with Client(url or plants_url(), api_key=api_key, retry_for=10) as client:
        # A wrong address or name shows before the ERP is asked for anything.
        saved = SavedTables(client, plant)
        with connection as erp:
            start = erp.today + timedelta(tomorrow)
            wanted = [each for each in erp.writes if only in (None, each)]
            reading = read_plant(erp, saved, start, history_days, only_saved=saved_items_only)
            _echo(report.reading_lines(erp, reading, saved.save()))
            orders, rules, unplanned = [], [], 0
            if "orders" in wanted:
                settings = {"time_limit": time_limit, "consumption_days": consumption_days}
                plan = plan_week(client, reading, days=plan_days, **settings)
                _echo(["", headline(plan), f"Its run is {plan.run_id}."])
                _echo(report.other_order_lines(erp, reading))
                _echo([*report.plan_remarks(plan), *exception_lines(plan)])
                orders, unplanned = order_changes(erp, reading, plan), plan.failed
            if "rules" in wanted:
                # Beside the week's drafts, a rule that orders by itself would be a second planner.
                automatic = "orders" not in wanted
                rules = rule_changes(reading, find_rules(client, reading), automatic=automatic)
            _echo(report.difference_lines(orders, rules))
            try:
                if apply:
                    write_changes(erp, reading, orders, rules)
            finally:
                _echo(report.outcome_lines(erp, orders, rules, applied=apply))
    has_failures = unplanned or any(each.outcome == "failed" for each in (*orders, *rules))
    sys.exit(SOME_ROWS_FAILED if has_failures else 0)


def _echo(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(line)
