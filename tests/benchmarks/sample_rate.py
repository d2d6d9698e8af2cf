"""Load samples stored each second, beside a bare pymodbus loop that stores nothing.

Both read two registers of the same simulator, in turns. terradaq reads the penetration dial too.
"""

import json
import os
import statistics
import tempfile
import threading
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import serial
from pymodbus.client import ModbusSerialClient

from daq.acquisition import Acquisition
from daq.acquisition.bench import parse_bench
from daq.rules import load_rules
from tests.benchmarks.far_bench import far_bench

ROUNDS, ROUND_S = 11, 2.0
REPLY_DELAY_S = 0.002


def wire_limit_per_s(baudrate):
    """A request of 8 bytes, the device's delay, a reply of 9, and Modbus RTU's silence."""
    byte_s = 10 / baudrate
    silence_s = 3.5 * byte_s if baudrate <= 19200 else 0.00175
    return 1 / (17 * byte_s + REPLY_DELAY_S + silence_s)


def bare_per_s(table):
    with closing(ModbusSerialClient(table["port"], baudrate=table["baudrate"])) as client:
        assert client.connect()
        count, started_s = 0, time.perf_counter()
        while (elapsed_s := time.perf_counter() - started_s) < ROUND_S:
            reply = client.read_holding_registers(table.get("address", 0), count=2, device_id=1)
            count += not reply.isError()
    return count / elapsed_s


def bare_with_dial_per_s(table, dial):
    """As a press needs it: a second thread asks the dial, as fast as it answers."""
    done = threading.Event()

    def ask():
        with serial.Serial(dial["port"], dial["baudrate"], timeout=1) as port:
            while not done.is_set():
                port.write(b"1\r")
                assert port.read(13).endswith(b"\r")

    with ThreadPoolExecutor(1) as pool:
        asking = pool.submit(ask)
        try:
            return bare_per_s(table)
        finally:
            done.set()
            asking.result()


def stored_per_s(config):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with closing(Acquisition(parse_bench(config, folder), folder, load_rules())) as bench:
            bench.start()
            run = bench.start_penetration("test", 1, "press-1", "now", "M-MMP-1-11", None)
            time.sleep(ROUND_S)
            bench.stop(run.id)
            entries = bench.record(run.id).entries
    times_s = [entry.at_s for entry in entries if entry.role == "load" and entry.value is not None]
    return (len(times_s) - 1) / (times_s[-1] - times_s[0])


def at_baudrate(baudrate):
    options = {"baudrate": baudrate, "sample_rate_hz": 1000, "reply_delay_s": REPLY_DELAY_S}
    with far_bench(tanks=0, **options) as toml:
        config = tomllib.loads(toml)
        table, dial = (config["instruments"][name] for name in ("load-1", "penetration-1"))
        rounds = [
            (bare_per_s(table), bare_with_dial_per_s(table, dial), stored_per_s(config))
            for _ in range(ROUNDS)
        ]
    bare, with_dial, stored = (statistics.median(column) for column in zip(*rounds, strict=True))
    return {
        "terradaq_per_s": round(stored, 1),
        "pymodbus_per_s": round(bare, 1),
        "pymodbus_with_dial_per_s": round(with_dial, 1),
        "wire_limit_per_s": round(wire_limit_per_s(baudrate), 1),
        "ratio": round(stored / bare, 2),
        "ratio_with_dial": round(stored / with_dial, 2),
    }


def measure():
    figures = {f"at_{baudrate}_baud": at_baudrate(baudrate) for baudrate in (9600, 115200)}
    if hasattr(os, "sched_setaffinity"):
        # A virtual machine waits for its host each time that one processor wakes another. On one
        # processor, which the simulator and both contenders inherit, that wait is gone.
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
        figures["at_115200_baud_on_one_core"] = at_baudrate(115200)
    return figures


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
