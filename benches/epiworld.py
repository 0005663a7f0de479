"""Times SIR on a small world of 100,000 beside epiworldpy, on one core.

    pip install epiworldpy
    python benches/epiworld.py target/release/popbox

popbox's time is the whole command's. Both include drawing the network.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from epiworldpy import epimodels

MODEL = Path(__file__).resolve().parent.parent / "examples/epidemic-network.json"
AGENTS, DAYS, ROUNDS = 100_000, 100, 5


def popbox() -> None:
    subprocess.run([sys.argv[1], "run", MODEL], check=True, stdout=subprocess.DEVNULL, env={**os.environ, "RAYON_NUM_THREADS": "1"})


def epiworld() -> None:
    model = epimodels.ModelSIR(name="sir", prevalence=0.001, transmission_rate=0.07, recovery_rate=0.14)
    model.agents_smallworld(n=AGENTS, k=10, d=False, p=0.1)
    model.verbose_off()
    model.run(DAYS, 1)


def seconds(job: Callable[[], None]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


if __name__ == "__main__":
    ours, theirs = map(min, zip(*((seconds(popbox), seconds(epiworld)) for _ in range(ROUNDS))))
    for name, best in (("popbox", ours), ("epiworldpy", theirs)):
        print(f"{name:11}{1e3 * best:7.1f} ms {AGENTS * DAYS / best / 1e6:6.0f} million agent-days a second")
    print(f"{theirs / ours:.1f} times as fast")
