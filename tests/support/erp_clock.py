"""The clock of an ERP's processes, which a test can put ahead by whole days."""

import os
from pathlib import Path

from tests.support.server import eventually


class ErpClock:
    def __init__(self, folder):
        self._file, self.days = folder / "days-ahead", 0
        self._file.write_text("0")
        own = {"PYTHONPATH": str(Path(__file__).with_name("clock")), "DAYS_AHEAD": str(self._file)}
        self.environment = os.environ | own

    def of_today(self):
        """The environment of a process that stays on this day."""
        own = self._file.with_name(f"{self.days}-days-ahead")
        own.write_text(str(self.days))
        return self.environment | {"DAYS_AHEAD": str(own)}

    def set(self, days):
        """Returns once the server has followed."""
        if days != self.days:
            self.days = days
            self._file.write_text(str(days))
            eventually(lambda: self._file.with_suffix(".seen").read_text() == str(days))
