"""What a program written against a release may rely on. These lists only ever grow."""

import importlib
import inspect
from importlib.resources import files
from pathlib import Path

import pytest
import typer

import crazysafe
from crazysafe.cli.app import build_app

STORED = Path(__file__).parent / "format1"
HOMES = {
    "errors": "CrazysafeError InputError",
    "safety.filter": "SafetyFilter",
    "safety.guard": "Decision",
    "safety.scene": "Obstacle",
    "surface.model": "Model",
    "surface.model_file": "load_model",
}
PARAMETERS = {
    "load_model": "path",
    "Obstacle": "model position yaw_deg max_speed",
    "SafetyFilter": "obstacles floor room margin delay period max_tilt_deg max_thrust",
    "SafetyFilter.filter": "self position velocity nominal_acceleration timestamp",
    "SafetyFilter.move": "self index position velocity",
    "Decision": "acceleration status",
    "SwarmFilter": "obstacles count separation floor room margin delay period max_tilt_deg "
    "max_thrust",
    "SwarmFilter.filter": "self positions velocities nominal_accelerations timestamps",
    "SwarmFilter.move": "self index position velocity",
    "SwarmDecision": "accelerations statuses",
    "ArmFilter": "urdf obstacles tip table margin delay period max_acceleration link_radius srdf",
    "ArmFilter.filter": "self q nominal_velocity",
    "ArmDecision": "velocity status",
    "Model.h": "self points",
    "Model.jet": "self point",
    "Model.save": "self path",
    "fit": "geometry units up height on_floor radius recipe kernel inducing full samples "
    "sample_offset variance_weight iterations progress crop drop_strays columns",
}
FLAGS = {
    "arm": "--no-filter --full --log --json",
    "campaign": "--flights --seed --replay --log --no-filter --json --search",
    "check": "--uri --json",
    "fit": "--output -o --units --up --height --on-floor --radius --recipe --kernel --inducing "
    "--full --samples --sample-offset --variance-weight --iterations --json --crop "
    "--drop-strays --columns",
    "fly": "--sim --uri --no-filter --yes --allow-unsafe --seed --log --json",
    "guard": "--serve --sim --uri --no-filter --yes --allow-unsafe --patience --seed --log --json",
    "gui": "",
    "register": "--uri --obstacle --point --json",
    "report": "--output -o",
    "scan": "--address --port --json",
    "surface": "--mesh --picture --json",
    "virtual-drone": "--port --mission --log --fault --natnet",
}
RUN = (
    "goal_reached contact min_clearance_m min_h compute_ms.p50 compute_ms.p99 compute_ms.max "
    "duration_s aborted statuses events"
)
KEYS = {  # those of `register` and `scan` need a drone, and are held by their own tests
    ("fly", STORED / "mission.yaml", "--sim"): f"{RUN} overruns unobserved_s interventions",
    ("fly", "chair-swap", "--sim"): f"{RUN} breach min_separation interventions.drone drones.name "
    "drones.goal_reached drones.contact drones.min_clearance_m drones.aborted",
    ("campaign", "chair-swap", "--flights", 1, "--no-filter"): "drones arrived breaches "
    "min_separation tightest_seed failures.breach",
    ("arm", "arm-bunny-online"): f"{RUN} closest_link datasets mean_train_ms mean_query_ms detours "
    "tip clearance_of min_self_clearance_m looks",
    ("check", STORED / "mission.yaml"): "passed checks.name checks.status checks.finding "
    "checks.remedy",
    ("campaign", "chair-legs", "--flights", 1, "--no-filter"): "flights contacts reached "
    "clearance_m.min clearance_m.p1 clearance_m.p5 clearance_m.p50 clearance_m.p95 closest_seed "
    "failures.seed failures.contact failures.aborted",
    ("fit", "wedge.obj", "-o", "m.npz", "--inducing", 40): "audit inducing extents_m radius_m "
    "exposed mean_loss_m worst_loss_m covers parts coverage.margin_m coverage.shadow_m "
    "coverage.hollow_m3 coverage.slabs floor_m",
    ("surface", STORED / "model.npz"): "chamfer_m",
}


def paths(value, prefix=""):
    for item in value if isinstance(value, list) else [value]:
        for key, inner in item.items() if isinstance(item, dict) else ():
            yield prefix + key
            yield from paths(inner, f"{prefix}{key}.")


@pytest.mark.parametrize("home", HOMES)
def test_names_stay_in_the_package_and_in_their_modules(home):
    module = importlib.import_module(f"crazysafe.{home}")
    for name in HOMES[home].split():
        assert name in crazysafe.__all__ and getattr(module, name) is getattr(crazysafe, name)


@pytest.mark.parametrize("name", PARAMETERS)
def test_parameters_keep_their_names_and_order_and_are_documented(name):
    owner, _, method = name.partition(".")
    public = getattr(getattr(crazysafe, owner), method) if method else getattr(crazysafe, owner)
    released, now = PARAMETERS[name].split(), inspect.signature(public).parameters
    assert list(now)[: len(released)] == released
    assert all(now[each].default is not inspect.Parameter.empty for each in now.keys() - released)
    assert all(f" {each}: " in public.__doc__ for each in now if each != "self")


def test_the_package_is_marked_as_typed():
    assert files("crazysafe").joinpath("py.typed").is_file()


@pytest.mark.parametrize("name", FLAGS)
def test_commands_keep_their_flags(name):
    command = typer.main.get_command(build_app()).commands[name]
    assert set(FLAGS[name].split()) <= {flag for each in command.params for flag in each.opts}


@pytest.mark.parametrize("arguments", KEYS, ids=lambda arguments: arguments[0])
def test_json_keeps_its_keys(cli, arguments):
    Path("wedge.obj").write_text("v 0 0 0\nv .1 0 0\nv 0 .1 .1\nf 1 2 3\n")
    assert set(KEYS[arguments].split()) <= set(paths(cli(*arguments, "--json").json))
