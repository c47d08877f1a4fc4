#!/usr/bin/env python3
"""Draws the paper's three figures from the results of run.sh, and prints their numbers.

Usage: figures.py RESULTS FIGURES. It needs matplotlib.
"""

import csv
import json
import sys
from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from statistics import median

import matplotlib.pyplot as plt

STREAMS = ("amd", "airfoil", "census")
LEVEL = 0.9
EPSILON = 0.01
POINTS = 250


@dataclass
class Run:
    """One learner on one stream. Steps, θ and losses are in units of the largest score."""

    learner: str
    step: float
    loss: float
    misses: dict[str, list[int]]
    theta_norms: list[float]

    def running(self, group: str) -> list[float]:
        return [total / t for t, total in enumerate(accumulate(self.misses[group]), 1)]

    def convergence(self, group: str) -> int | None:
        """The group's own step from which its coverage stays within ε; None if it ends outside."""
        shares = self.running(group)
        off = [t for t, share in enumerate(shares, 1) if abs(share - (1 - LEVEL)) > EPSILON + 1e-12]
        last = max(off, default=0)
        return None if last == len(shares) else last + 1

    def median_convergence(self) -> float:
        return median(self.convergence(group) or float("inf") for group in self.misses)


def read_run(folder: Path) -> Run:
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    settings = summary["settings"]
    unit = float(settings["score.range"].split(",")[1])
    step = float(settings["gcaci.step"]) / unit
    misses = defaultdict(list)
    theta = defaultdict(float)
    norms = []
    with open(folder / "predictions.csv", newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if row["covered"]:
                covered = row["covered"] == "true"
                for group in ["*", *filter(None, row["groups"].split("|"))]:
                    misses[group].append(int(not covered))
                    # GCACI's θ after every label; diagnostics.csv has it only at windows' ends.
                    theta[group] += step * (LEVEL - covered)
                norms.append(max(map(abs, theta.values())))
    loss = next(group["pinball_loss"] for group in summary["groups"] if group["group"] == "*")
    return Run(settings["learner"], step, loss / unit, dict(misses), norms)


def read_stream(folder: Path) -> list[Run]:
    """GCACI by falling step, then MVP and auto."""
    runs = [read_run(each) for each in [folder, *folder.glob("runs/learner=*")]]
    return sorted(runs, key=lambda run: (("gcaci", "mvp", "auto").index(run.learner), -run.step))


def thinned(values: list[float]) -> tuple[list[int], list[float]]:
    """Points that are evenly spaced on a logarithmic axis."""
    steps = sorted({round(len(values) ** (i / POINTS)) for i in range(POINTS + 1)})
    return steps, [values[t - 1] for t in steps]


def draw_miscoverage(axes, runs: list[Run]) -> None:
    mvp = next(run for run in runs if run.learner == "mvp")
    for run, label, colour in ((mvp, "MVP", "tab:orange"), (runs[0], "GCACI, η = 1", "tab:blue")):
        for group in run.misses:
            name = label if group == "*" else None
            axes.plot(*thinned(run.running(group)), color=colour, lw=0.7, alpha=0.7, label=name)
    axes.axhline(1 - LEVEL, color="black", lw=0.6, ls="--")
    axes.set(xscale="log", ylim=(0, 0.4), xlabel="Labels of the group", ylabel="Miscoverage")
    axes.set_xlim(left=5)
    axes.legend()


def draw_theta(axes, runs: list[Run]) -> None:
    norms = runs[0].theta_norms
    stride = -(-len(norms) // POINTS)
    starts = range(0, len(norms), stride)
    axes.plot(starts, [max(norms[start : start + stride]) for start in starts], lw=0.9)
    axes.set(xlabel="Labels", ylabel="‖θ‖∞ at η = 1")
    axes.set_ylim(bottom=0)


def draw_convergence(axes, runs: list[Run]) -> None:
    gcaci = [run for run in runs if run.learner == "gcaci"]
    for group in gcaci[0].misses:
        times = [run.convergence(group) or float("nan") for run in gcaci]
        axes.plot([run.step for run in gcaci], times, marker=".", lw=0.7)
    axes.set(xscale="log", yscale="log", xlabel="η", ylabel="Labels until within 0.01")


def print_table(streams: dict[str, list[Run]]) -> None:
    print("| Stream | Learner | Groups converged | Median time | Largest ‖θ‖∞ | Pinball loss |")
    print("|---|---|--:|--:|--:|--:|")
    for name, runs in streams.items():
        for run in runs:
            gcaci = run.learner == "gcaci"
            converged = sum(run.convergence(group) is not None for group in run.misses)
            time = run.median_convergence()
            cells = (
                name,
                f"gcaci, η = {run.step:g}" if gcaci else run.learner,
                f"{converged} of {len(run.misses)}",
                "never" if time == float("inf") else f"{time:,.0f}",
                f"{max(run.theta_norms):.2f}" if gcaci else "",
                f"{run.loss:.4f}",
            )
            print("| " + " | ".join(cells) + " |")


def main(results: Path, figures: Path) -> None:
    streams = {name: read_stream(results / name) for name in STREAMS}
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "coverstream"})
    drawings = {"miscoverage": draw_miscoverage, "theta": draw_theta, "convergence": draw_convergence}
    figures.mkdir(parents=True, exist_ok=True)
    for title, draw in drawings.items():
        figure, panels = plt.subplots(1, len(streams), figsize=(12, 3.4), layout="constrained")
        for axes, (name, runs) in zip(panels, streams.items()):
            axes.set_title(name)
            draw(axes, runs)
        figure.savefig(figures / f"{title}.svg", metadata={"Date": None})
    print_table(streams)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
