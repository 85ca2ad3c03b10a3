import asyncio
import random
from collections import Counter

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
