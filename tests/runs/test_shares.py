import asyncio
import random
from collections import Counter

import pytest

from lotwise.errors import UnavailableError
from lotwise.runs.pool import OverrunError, Pool
from lotwise.runs.shares import Shares


def test_keys_take_turns_however_many_each_has_waiting():
    async def order_of(owners):
        shares, order = Shares(1, 1), []

        async def work(owner):
            async with shares.async_turn(owner):
                await asyncio.sleep(0)
                order.append(owner)

        await asyncio.gather(*map(work, owners))
        return "".join(order)

    assert asyncio.run(order_of("aaaaabbc")) == "aabcabaa"


def test_no_limit_is_passed_and_no_place_is_lost_when_callers_give_up():
    async def most_held():
        rng, shares, held, most = random.Random(1), Shares(3, 2), Counter(), Counter()

        async def work(owner):
            async with shares.async_turn(owner):
                held.update([owner, "all"])
                most.update(held - most)
                try:
                    for _ in range(rng.randint(1, 5)):
                        await asyncio.sleep(0)
                finally:
                    held.subtract([owner, "all"])

        tasks = [asyncio.create_task(work(rng.choice("aaab"))) for _ in range(300)]
        for task in rng.sample(tasks, 150):
            await asyncio.sleep(0)
            task.cancel()
        await asyncio.wait(tasks)
        most.clear()
        await asyncio.gather(*map(work, "aaaabbbb" * 5))
        return most

    assert asyncio.run(asyncio.wait_for(most_held(), 60)) == {"a": 2, "b": 2, "all": 3}


def test_a_wait_for_a_place_has_an_end_and_leaves_no_claim():
    async def after_giving_up():
        shares = Shares(1, 1)
        async with shares.async_turn("a"):
            with pytest.raises(UnavailableError, match=r"within 0\.01 seconds"):
                await shares.async_turn("b", 0.01).__aenter__()
        async with shares.async_turn("c", 30):
            return "served"

    assert asyncio.run(after_giving_up()) == "served"


def spin(_):
    while True:
        pass


def test_a_task_is_stopped_when_its_cpu_time_is_up():
    def watch(seconds):
        assert seconds < 60

    pool = Pool(1, cpu_seconds=0.05)
    try:
        with pytest.raises(OverrunError):
            pool.run(spin, watch=watch)
    finally:
        pool.close()
