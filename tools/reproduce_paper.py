"""Repeat the paper's experiments, and print its figures beside ours.

Usage: python tools/reproduce_paper.py [-o FOLDER] [surfaces] [training] [flights] [recipes]
Without names it runs all four. Models, pictures, logs and plots go into the folder.
"""

import argparse
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import bench_training
import numpy as np
from bench_training import BUNNY, CHAIR, KINDS, header, row
from threadpoolctl import threadpool_limits

from crazysafe.logs.replay import load_replay
from crazysafe.logs.report import report_figure, save_figure
from crazysafe.logs.writer import LogWriter
from crazysafe.mission.files import load_mission
from crazysafe.runs.controls import Controls
from crazysafe.runs.drone.flight import fly_simulated
from crazysafe.runs.drone.world import World
from crazysafe.surface.fit.api import fit_model
from crazysafe.surface.picture import model_figure
from crazysafe.surface.settings import FitSettings
from crazysafe.surface.zero_surface import chamfer, zero_surface

MISSIONS = ("chair-diagonal", "chair-legs", "chair-headrest")
PAPER_TICK_MS = {"full": 11, "sparse": 6.5}


def paper_settings(experiment, kind, radius):
    settings = FitSettings(radius, "paper", experiment.kernel, samples=experiment.samples)
    size = {"full": True} if kind == "full" else {"inducing": experiment.inducing}
    return replace(settings, **size)


@cache
def fitted(experiment, settings, folder):
    """The model, its file, and the CPU seconds that fitting and auditing it took."""
    geometry, began = experiment.geometry(), time.process_time()
    model = fit_model(geometry, settings)
    seconds, kind = time.process_time() - began, KINDS[not settings.full]
    path = folder / f"{experiment.name}-{settings.recipe}-{kind}-{1000 * settings.radius:.0f}mm.npz"
    model.save(path)
    return model, path, seconds


def fly(name, model, log):
    """The shipped mission's dry run, with another model of the chair, and each tick's CPU ms."""
    mission = load_mission(name)
    obstacle = mission.obstacles[0].model_copy(update={"model": model})
    world = World.load(mission.model_copy(update={"obstacles": (obstacle,)}))
    writer = LogWriter(log, world.mission, {"kind": "drone", "filtered": True, "seed": 0})
    pilot, ticks = world.pilot(), []
    step = pilot.step

    def timed_step(*arguments):
        began, result = time.thread_time(), step(*arguments)
        ticks.append(1000 * (time.thread_time() - began))
        return result

    pilot.step = timed_step
    return fly_simulated(world, [pilot], world.simulated_drones(0), writer, [], Controls()), ticks


def surfaces(folder):
    header("Surface", "N", "M", "Chamfer, paper (m)", "Chamfer, ours (m)", "Surface exposed")
    for experiment in (BUNNY, CHAIR):
        for kind, paper in zip(KINDS, experiment.chamfer, strict=True):
            model, path, _ = fitted(experiment, paper_settings(experiment, kind, 0.0), folder)
            name, surface = f"{experiment.name}, {kind}", zero_surface(model)
            save_figure(model_figure(model, surface, name), path.with_suffix(".png"))
            sizes = sum(model.settings.samples), "all" if kind == "full" else model.inducing
            ours = chamfer(surface, model.geometry)
            row(name, *sizes, paper, f"{ours:.4f}", f"{model.audit.exposed:.0%}")


def training(folder):
    bench_training.main()


def flights(folder):
    times = "Tick, paper (ms)", "Tick, ours: mean / p99 (ms)"
    header("Flight", "Goal", "Least clearance (mm)", "Least h", *times)
    for name in MISSIONS:
        runs = {}
        for kind in KINDS:
            model = fitted(CHAIR, paper_settings(CHAIR, kind, 0.07), folder)[1]
            summary, ticks = fly(name, model, log := folder / f"{name}-{kind}.csv")
            runs[kind] = load_replay(log)
            row(
                f"{name}, {kind}",
                "reached" if summary.goal_reached else "not reached",
                f"{1000 * summary.min_clearance_m:.0f}",
                f"{summary.min_h:.2f}",
                PAPER_TICK_MS[kind],
                f"{np.mean(ticks):.1f} / {np.percentile(ticks, 99):.1f}",
            )
        save_figure(report_figure(runs, name), folder / f"{name}.png")


def recipes(folder):
    """Why `distance` is the default: each recipe on the chair, flown through the three missions."""
    columns = "Audit", "Loss, mean / worst (mm)", "Fit (s)", "Contacts", "Least h", "Tick (ms)"
    header("Chair", *columns)
    choices = {
        "paper, radius 0, sparse": paper_settings(CHAIR, "sparse", 0.0),
        "paper, sparse": paper_settings(CHAIR, "sparse", 0.07),
        "paper, full": paper_settings(CHAIR, "full", 0.07),
        "distance": FitSettings(),
    }
    for label, settings in choices.items():
        model, path, seconds = fitted(CHAIR, settings, folder)
        flown = [fly(name, path, folder / f"{name}-{path.stem}.csv") for name in MISSIONS]
        runs, ticks = zip(*flown, strict=True)
        mean, worst = model.audit.mean_loss, model.audit.worst_loss
        row(
            label,
            model.audit.verdict,
            "none" if mean is None else f"{1000 * mean:.1f} / {1000 * worst:.1f}",
            f"{seconds:.0f}",
            f"{sum(run.contact for run in runs)} of {len(runs)}",
            f"{min(run.min_h for run in runs):.2f}",
            f"{np.concatenate(ticks).mean():.2f}",
        )


def main():
    parts = {part.__name__: part for part in (surfaces, training, flights, recipes)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("-o", "--output", type=Path, default=Path("paper-results"))
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}; choose from {', '.join(parts)}")
    folder = arguments.output.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    with threadpool_limits(1):
        for name in arguments.parts or parts:
            parts[name](folder)
            print()
    print(f"Models, pictures, logs and plots are in {folder}")


if __name__ == "__main__":
    main()
