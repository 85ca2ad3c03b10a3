"""One night of `lotwise sync --plant`, told step by step."""

import sys
from collections.abc import Collection, Iterable
from contextlib import AbstractContextManager
from datetime import timedelta

import click

from lotwise.cli.options import SOME_ROWS_FAILED, plants_url
from lotwise.cli.presenters import nightly as report
from lotwise.client import Client
from lotwise.erp.connector import Connector
from lotwise.erp.nightly.differences import (
    Differences,
    production_differences,
    purchase_differences,
)
from lotwise.erp.nightly.planning import adopt, find_rules, plan_week
from lotwise.erp.nightly.reading import read_plant
from lotwise.erp.nightly.rules import rule_changes
from lotwise.erp.nightly.saved_tables import SavedTables
from lotwise.erp.nightly.writing import write_changes


def run_night(
    connection: AbstractContextManager[Connector],
    *,
    plant: str,
    url: str | None,
    api_key: str | None,
    only: Collection[str],
    plan_days: int,
    draft_days: int,
    history_days: int,
    time_limit: float,
    consumption_days: int,
    tomorrow: bool,
    saved_items_only: bool,
    relink: bool,
    apply: bool,
) -> None:
    wanted = {*only} or {"orders", "purchases", "rules"}
    with Client(url or plants_url(), api_key=api_key, retry_for=10) as client:
        # A wrong address or name shows before the ERP is asked for anything.
        saved = SavedTables(client, plant, relink=relink)
        with connection as erp:
            start = erp.today + timedelta(tomorrow)
            reading = read_plant(
                erp,
                saved,
                start,
                history_days,
                only_saved=saved_items_only,
                buys="purchases" in wanted,
            )
            _echo(report.reading_lines(erp, reading, saved.save(start)))
            plan, drafts, rules = None, dict[str, Differences](), []
            if wanted - {"rules"}:
                settings = {"time_limit": time_limit, "consumption_days": consumption_days}
                plan = plan_week(client, reading, days=plan_days, **settings)
                last = start + timedelta(draft_days - 1)
                _echo(report.plan_lines(erp, reading, plan, last))
                if "orders" in wanted:
                    drafts["Drafts"] = production_differences(erp, reading, plan, last)
                if "purchases" in wanted:
                    _echo(report.unwritten_purchase_lines(erp, reading, plan, last))
                if "purchases" in wanted and not erp.purchases.obstacle:
                    drafts["Purchases"] = purchase_differences(erp, reading, plan, last)
            if "rules" in wanted:
                # Beside the week's drafts, a rule that orders by itself would be a second planner.
                automatic = "orders" not in wanted
                rules = rule_changes(reading, find_rules(client, reading), automatic=automatic)
            _echo(report.difference_lines(reading, drafts, rules))
            if apply and plan:
                adopt(client, reading, plan)
            try:
                if apply:
                    write_changes(erp, [*drafts.values()], rules, start)
            finally:
                _echo(report.outcome_lines(erp, reading, drafts, rules))
    changes = [*rules, *(change for each in drafts.values() for change in each.changes)]
    has_failures = (plan and plan.failed) or any(each.outcome == "failed" for each in changes)
    sys.exit(SOME_ROWS_FAILED if has_failures else 0)


def _echo(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(line)
