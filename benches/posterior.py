"""Times `popbox sample` beside emcee with SciPy, on the Hudson Bay lynx and hare posterior. Each gets two cores.

    pip install scipy emcee arviz
    python benches/posterior.py POPBOX FOLDER

FOLDER holds model.json, run.json and pelts.csv, with the model of posteriordb's hudson_lynx_hare-lotka_volterra.
Speed is the least bulk effective size over the parameters, for each second. popbox's time includes its search and warm-up;
emcee starts from popbox's draws, so that it needs neither.
"""

import json
import multiprocessing
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import arviz
import emcee
import numpy as np
from scipy.integrate import odeint

POPBOX, FOLDER = sys.argv[1], Path(sys.argv[2])
SEEDS, WALKERS, STEPS = range(1, 11), 32, 4000

PARAMETERS = json.loads((FOLDER / "model.json").read_text())["parameters"]
PRIORS = json.loads((FOLDER / "run.json").read_text())["fit"]["priors"]
PELTS = np.genfromtxt(FOLDER / "pelts.csv", delimiter=",", names=True)
LOGS = np.log([PELTS["hare"], PELTS["lynx"]]).T
LOW, HIGH = (np.array([one[end] for one in PARAMETERS]) for end in ("min", "max"))
CENTRES, SDS = (np.array([PRIORS[one["id"]][place] for one in PARAMETERS]) for place in (1, 2))


def slopes(sizes: Any, _time: float, growth: float, predation: float, death: float, conversion: float) -> list[float]:
    hare, lynx = sizes
    return [(growth - predation * lynx) * hare, (conversion * hare - death) * lynx]


def log_posterior(values: Any) -> float:
    if np.any(values <= LOW) or np.any(values >= HIGH):
        return float("-inf")
    sizes = odeint(slopes, values[4:6], PELTS["since_1900"], args=tuple(values[:4]), rtol=1e-6, atol=1e-6)
    if np.any(sizes <= 0):
        return float("-inf")
    # The first four priors are normal, and the rest lognormal.
    scaled = np.concatenate([values[:4], np.log(values[4:])])
    prior = -0.5 * np.sum(((scaled - CENTRES) / SDS) ** 2) - np.sum(scaled[4:])
    return float(prior - 0.5 * np.sum(((LOGS - np.log(sizes)) / values[6:]) ** 2) - len(LOGS) * np.sum(np.log(values[6:])))


def time_popbox(seed: int) -> tuple[float, float, Any]:
    began = time.perf_counter()
    command = [POPBOX, "sample", FOLDER / "model.json", "--run", FOLDER / "run.json", "--seed", str(seed)]
    done = subprocess.run([str(word) for word in command], check=True, capture_output=True, text=True)
    seconds = time.perf_counter() - began
    if "from converged chains" not in done.stderr:
        sys.exit(done.stderr)
    draws = np.loadtxt(done.stdout.splitlines()[1:], delimiter=",")[:, 2:-1]
    # The written draws, judged by the same code as emcee's.
    return seconds, least_effective(draws.reshape(-1, 8, draws.shape[1])), draws


def least_effective(by_step: Any) -> float:
    effective_size: Any = arviz.ess
    return min(float(effective_size(by_step[:, :, axis].T)) for axis in range(by_step.shape[2]))


def main() -> None:
    runs = [time_popbox(seed) for seed in SEEDS]
    with multiprocessing.Pool(2) as pool:
        sampler = emcee.EnsembleSampler(WALKERS, len(PARAMETERS), log_posterior, pool=pool)
        began = time.perf_counter()
        sampler.run_mcmc(runs[0][2][:WALKERS], STEPS)
        theirs = time.perf_counter() - began
    effective = least_effective(sampler.get_chain())
    print(f"emcee: {theirs:.1f} s, {effective:.0f} effective draws, {effective / theirs:.1f} a second")
    for seed, (seconds, own, _) in zip(SEEDS, runs, strict=True):
        print(f"popbox, seed {seed}: {seconds:.2f} s, {own:.0f} effective draws, {own / seconds / (effective / theirs):.0f} times emcee")


if __name__ == "__main__":
    main()
