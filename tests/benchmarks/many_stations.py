"""Two presses at true speed beside 24 swell dials, whose 96 h pass in two minutes.

Memory is the resident size of the service and its recorder, as `ps` gives it.
"""

import json
import subprocess
import time

from tests.benchmarks.far_bench import rate_and_gap, sample_times_s, served_bench, start_run

TANKS, SOAK_SPEED, INTERVAL_S = 24, 2880, 300
HOURS = (24, 48, 72, 96)


def resident_mb(pid):
    listing = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid=,rss="], text=True)
    rows = [[int(word) for word in line.split()] for line in listing.splitlines()]
    return round(sum(kb for *family, kb in rows if pid in family) / 1024, 1)


def measure():
    options = {"tanks": TANKS, "soak_speed": SOAK_SPEED, "interval_s": INTERVAL_S}
    with served_bench(loads=["modbus", "ring"], **options) as api:
        presses = [start_run(api, "penetration", press=name) for name in api.config["presses"]]
        soaks = [start_run(api, "soak", station=name) for name in api.config["soak_stations"]]
        memory_mb = {}
        for hours in HOURS:
            # As the home page does, it asks for every run under way, once a second.
            while api.get(soaks[-1]).json()["soak"]["progress"]["elapsed_h"] < hours:
                api.get("/runs").raise_for_status()
                time.sleep(1)
            memory_mb[f"at_{hours}_h"] = resident_mb(api.process.pid)
        pressed = [rate_and_gap(sample_times_s(api, run)) for run in presses]
        soaked = [api.post(f"{run}/stop").raise_for_status().json() for run in soaks]
    due = [run["soak"]["progress"]["elapsed_h"] * 3600 / INTERVAL_S for run in soaked]
    shares = [run["sample_count"] / count for run, count in zip(soaked, due, strict=True)]
    return {
        "presses": pressed,
        "soaks_completed": sum(run["state"] == "completed" for run in soaked),
        "soak_gaps": sum(len(run["gaps"]) for run in soaked),
        "least_share_of_swell_samples": round(min(shares), 3),
        "memory_mb": memory_mb,
    }


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
