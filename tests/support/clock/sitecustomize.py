"""Puts an ERP's clock ahead by as many days as the file that `DAYS_AHEAD` names holds.

Python imports this at its start, if the folder is on its PYTHONPATH.
"""

import os
import threading
import time
from datetime import timedelta
from pathlib import Path

import time_machine

_FILE = Path(os.environ["DAYS_AHEAD"])
_TRAVELLER = time_machine.travel(time.time()).start()


def _follow(days):
    wanted = int(_FILE.read_text() or days)
    _TRAVELLER.shift(timedelta(wanted - days))
    _FILE.with_suffix(".seen").write_text(str(wanted))
    return wanted


def _keep_following(days):
    while True:
        time.sleep(0.2)
        if _FILE.read_text() != str(days):
            days = _follow(days)


threading.Thread(target=_keep_following, args=[_follow(0)], daemon=True).start()
