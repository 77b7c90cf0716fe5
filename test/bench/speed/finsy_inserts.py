"""finsy's side of the inserts row. For each line "COUNT BATCH_SIZE IN_FLIGHT" it prints the milliseconds taken."""

import asyncio
import logging
import sys
import time

import finsy


async def write_all(write, entries, batch_size, in_flight):
    starts = iter(range(0, len(entries), batch_size))

    async def work():
        for start in starts:
            await write(entries[start : start + batch_size])

    await asyncio.gather(*(work() for _ in range(in_flight)))


def entry(number):
    return finsy.P4TableEntry(
        "channel",
        match=finsy.Match(source=0x0A000001, group=0xE8000000 + number),
        action=finsy.Action("replicate", in_port=1 + number % 8, group_id=100),
    )


async def main(address):
    # Given no P4Info, finsy asks the switch for it.
    async with finsy.Switch("bench", address, finsy.SwitchOptions(device_id=0)) as switch:
        while line := await asyncio.to_thread(sys.stdin.readline):
            count, batch_size, in_flight = map(int, line.split())
            entries = [entry(number) for number in range(count)]
            started = time.perf_counter()
            await write_all(switch.insert, entries, batch_size, in_flight)
            elapsed = time.perf_counter() - started
            await write_all(switch.delete, entries, 250, in_flight)
            print(1000 * elapsed, flush=True)


logging.disable(logging.WARNING)
asyncio.run(main(sys.argv[1]))
