"""Times models of reactions beside other solvers, at equal accuracy.

    pip install scipy libroadrunner antimony    # and R with deSolve, for delays
    python benches/solvers.py POPBOX SIMULATE FOLDER...

SIMULATE is the program that `cargo bench --no-run --bench simulate` builds. A folder holds model.json and run.json.
Each solver gets the loosest tolerance, in powers of ten, that is right to 1e-5 of each column's largest value.
No solver's steps are bounded then. popbox is also timed with its defaults, which are far more cautious.
"""

import ast
import json
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import Any

import antimony
import numpy as np
import roadrunner
from scipy.integrate import odeint

POPBOX, SIMULATE, *FOLDERS = sys.argv[1:]
ACCURACY = 1e-5
TOLERANCES = [10.0**-power for power in range(3, 14)]

# Takes a tolerance, and gives the sizes at whole times, and a way to time that in milliseconds.
Solver = Callable[[float], tuple[Any, Callable[[], float]]]


def output(*command: str | Path) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def best_ms(work: Callable[[], object]) -> float:
    return 1e3 * min(timeit.repeat(work, number=1, repeat=20))


class Case:
    def __init__(self, folder: Path) -> None:
        self.text = output(POPBOX, "convert", folder / "model.json", "--to", "formulas")
        self.model, self.run = json.loads(self.text), json.loads((folder / "run.json").read_text())
        self.ids = [one["id"] for one in self.model["populations"]]
        self.y0 = [self.run["y0"].get(name, 0) for name in self.ids]
        self.times = np.arange(self.run["until"] + 1.0)
        self.meanings = {one["id"]: one["value"] for key in ("parameters", "intermediates") for one in self.model.get(key, [])}
        self.meanings |= self.run.get("parameters", {}) | {name: f"y[{place}]" for place, name in enumerate(self.ids)}
        self.meanings |= {name: f"{name}_values[min(max(floor(t), 0), {len(values) - 1}) + 1]" for name, values in self.run.get("environ", {}).items()}
        self.meanings |= {"NOW": "t", "PI": np.pi}

    def written(self, formula: object, first_index: int = 0) -> str:
        """The formula with every name replaced by its meaning, in the syntax that Python and R share."""
        meanings, written = self.meanings, self.written

        class Names(ast.NodeTransformer):
            def visit_Name(self, node: ast.Name) -> ast.Name:
                meaning = str(meanings.get(node.id, node.id))
                if meaning.startswith("y["):
                    return ast.Name(f"y[{int(meaning[2:-1]) + first_index}]")
                return ast.Name(f"({written(meaning, first_index)})") if node.id in meanings else node

            def visit_Call(self, node: ast.Call) -> ast.AST:
                self.generic_visit(node)
                if ast.unparse(node.func) != "delay":
                    return node
                return ast.Name(f"(function(t, y = past(t)) {ast.unparse(node.args[0])})(t - ({ast.unparse(node.args[1])}))")

        return ast.unparse(Names().visit(ast.parse(str(formula).replace("^", "**"), mode="eval")))

    def slopes(self, first_index: int = 0) -> tuple[list[str], list[str]]:
        """An assignment for each rate, and each population's slope from them."""
        reactions = self.model["reactions"]
        rates = [f"r{place} = {self.written(one['value'], first_index)}" for place, one in enumerate(reactions)]
        changes = [[one.get("to", {}).get(name, 0) - one.get("from", {}).get(name, 0) for one in reactions] for name in self.ids]
        return rates, [" + ".join(f"{change} * r{place}" for place, change in enumerate(row) if change) or "0" for row in changes]

    def popbox(self, tolerance: float | None) -> tuple[Any, Callable[[], float]]:
        folder = tempfile.TemporaryDirectory()
        model, run = Path(folder.name, "model.json"), Path(folder.name, "run.json")
        model.write_text(self.text)
        run.write_text(json.dumps(self.run | ({"eps_rel": tolerance, "max_step": self.run["until"]} if tolerance else {})))
        rows = np.loadtxt(output(POPBOX, "run", model, "--run", run).splitlines(), delimiter=",", skiprows=1)
        return rows[:, 1 : 1 + len(self.ids)], lambda: float(output(SIMULATE, folder.name).split()[-1])

    def lsoda(self, tolerance: float) -> tuple[Any, Callable[[], float]]:
        rates, slopes = self.slopes()
        names: dict[str, Any] = {}
        # Compiled, so that SciPy is given what its user would write.
        exec(f"def slopes(y, t): y = y.tolist(); {'; '.join(rates)}; return [{', '.join(slopes)}]", names)  # noqa: S102

        def solve() -> Any:
            return odeint(names["slopes"], self.y0, self.times, rtol=tolerance, atol=1e-3 * tolerance, mxstep=100_000)

        return solve(), lambda: best_ms(solve)

    def roadrunner(self, tolerance: float) -> tuple[Any, Callable[[], float]]:
        rates, slopes = self.slopes()
        lines = [rate.replace("=", ":=") for rate in rates]
        lines += [f"y[{place}]' = {slope}; y[{place}] = {start}" for place, (slope, start) in enumerate(zip(slopes, self.y0))]
        antimony.loadAntimonyString("\n".join(lines).replace("[", "").replace("]", "").replace("**", "^"))
        runner = roadrunner.RoadRunner(antimony.getSBMLString(antimony.getMainModuleName()))
        runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = tolerance, 1e-3 * tolerance
        runner.timeCourseSelections = [f"y{place}" for place in range(len(self.ids))]

        def solve() -> Any:
            runner.reset()
            return runner.simulate(0, self.times[-1], len(self.times))

        return np.array(solve()), lambda: best_ms(solve)

    def desolve(self, tolerance: float) -> tuple[Any, Callable[[], float]]:
        rates, slopes = self.slopes(1)
        histories = [self.written(one.get("history", start), 1) for one, start in zip(self.model["populations"], self.y0)]
        arrays = "".join(f"{name}_values <- c({str(values)[1:-1]})\n" for name, values in self.run.get("environ", {}).items())
        program = f"""library(deSolve)
            {arrays}degree_days <- function(temperature, base) max(0, temperature - base)
            past <- function(t) if (t < 0) c({", ".join(histories)}) else if (t == present$t) present$y else lagvalue(t)
            present <- new.env()
            slopes <- function(t, y, parameters) {{ present$t <- t; present$y <- y; {"; ".join(rates)}; list(c({", ".join(slopes)})) }}
            solve <- function() dede(c({str(self.y0)[1:-1]}), 0:{self.run["until"]}, slopes, NULL, rtol = {tolerance}, atol = {1e-3 * tolerance},
                                     maxsteps = 1e5, control = list(mxhist = 1e5))
        """
        timing = "cat(1e3 * min(replicate(10, { began <- Sys.time(); solve(); as.numeric(Sys.time() - began, units = 'secs') })))"
        rows = np.loadtxt(output("Rscript", "-e", program + "write.table(solve(), row.names = FALSE, col.names = FALSE)").splitlines())
        return rows[:, 1:], lambda: float(output("Rscript", "-e", program + timing))


def at_accuracy(solver: Solver, truth: Any) -> tuple[float, float] | None:
    """The time and the tolerance, unless no tolerance is enough."""
    for tolerance in TOLERANCES:
        try:
            rows, measure = solver(tolerance)
        except (subprocess.CalledProcessError, RuntimeError, ValueError):
            continue
        if rows.shape == truth.shape and np.all(abs(rows - truth) <= ACCURACY * abs(truth).max(axis=0)):
            return measure(), tolerance
    return None


def compare(folder: Path) -> None:
    case = Case(folder)
    truth, by_default = case.popbox(1e-12)[0], case.popbox(None)[1]()
    ours, tolerance = at_accuracy(case.popbox, truth) or sys.exit(f"{folder}: popbox does not converge")
    print(f"{folder.name}: popbox {ours:.3g} ms at {tolerance:g}, and {by_default:.3g} ms by default")
    peers = {"deSolve": case.desolve} if "delay(" in case.text else {"LSODA": case.lsoda, "libRoadRunner": case.roadrunner}
    for name, solver in peers.items():
        found = at_accuracy(solver, truth)
        print(f"    {name}:", f"{found[0]:.3g} ms at {found[1]:g}, {found[0] / ours:.1f} times as long" if found else "no tolerance is enough")


for argument in FOLDERS:
    compare(Path(argument))
