from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import trimesh

from crazysafe.arm.control.surroundings import Surroundings
from crazysafe.arm.model.guarded import Guarded
from crazysafe.arm.model.robot import load_robot
from crazysafe.arm.proof import proved_for, rounded_up
from crazysafe.errors import InputError
from crazysafe.geometry.points.sampling import sample_surface
from crazysafe.geometry.pose import Pose
from crazysafe.geometry.shape import Geometry
from crazysafe.progress import silent
from crazysafe.runs.arm import models as arm_models
from crazysafe.safety.barriers.variance import surface_of
from crazysafe.safety.scene import Scene
from crazysafe.surface.model_file import load_model
from tests.rigs.arm import SCARA, write


@pytest.fixture
def fits(known, tmp_path, monkeypatch):
    """An empty cache, and a count of the fits, which all return the shared one."""
    calls = []
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(arm_models, "load_bunny", lambda: None)
    monkeypatch.setattr(arm_models, "fit_model", lambda *_: calls.append(1) or known.models[0])
    return calls


def test_the_bunny_is_fitted_once_and_again_if_damaged(fits, tmp_path):
    for _ in range(2):
        arm_models.bunny_model(0.058, "sparse", silent, print)
    assert len(fits) == 1
    (kept,) = (tmp_path / "crazysafe").iterdir()
    kept.write_bytes(kept.read_bytes()[:5000])
    assert arm_models.bunny_model(0.058, "sparse", silent, print).audit.verdict == "proved"
    assert len(fits) == 2
    assert kept.stat().st_size > 5000


def test_a_cache_that_cannot_be_written_does_not_stop_the_run(fits, tmp_path):
    (tmp_path / "crazysafe").write_text("mine")
    told = []
    assert arm_models.bunny_model(0.058, "sparse", silent, told.append).radius == 0.06
    assert "could not be kept" in told[-1]
    assert (tmp_path / "crazysafe").read_text() == "mine"


def test_a_model_is_audited_again_for_larger_spheres(chair, chair_mesh, tmp_path):
    guarded = Guarded(load_robot(write(tmp_path, SCARA), link_radius=0.09), whole_arm=True)
    model = proved_for(guarded, chair, silent, print)
    assert model.audit.verdict == "proved"
    directions = trimesh.creation.icosphere(1).vertices
    shell = (chair_mesh.vertices[::10, None] + guarded.radius * directions).reshape(-1, 3)
    assert model.h(shell).max() < 0 < chair.h(shell).max()


def test_a_model_of_several_parts_is_audited_again(tmp_path):
    guarded = Guarded(load_robot(write(tmp_path, SCARA), link_radius=0.09), whole_arm=True)
    stored = load_model(Path(__file__).parents[2] / "format2/model.npz")
    model = proved_for(guarded, stored, silent, print)
    assert len(model.parts) > 1 and model.floor == stored.floor
    assert (model.audit.verdict, model.radius) == ("proved", rounded_up(guarded.radius))
    points = sample_surface(model.geometry, 300, np.random.default_rng(0))[0]
    shell = (points[:, None] + guarded.radius * trimesh.creation.icosphere(1).vertices).reshape(
        -1, 3
    )
    assert model.h(shell).max() < 0 < stored.h(shell).max()
    assert model.parts[0].offset - stored.parts[0].offset < model.radius - stored.radius + 0.005


def test_parts_that_rise_too_little_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("crazysafe.surface.proof.widen.search_within", lambda *_: (None, 0.0))
    guarded = Guarded(load_robot(write(tmp_path, SCARA), link_radius=0.15), whole_arm=True)
    with pytest.raises(InputError, match="fails its audit"):
        proved_for(
            guarded, load_model(Path(__file__).parents[2] / "format2/model.npz"), silent, print
        )


def test_a_scan_keeps_its_margin_for_larger_spheres(chair, tmp_path):
    guarded = Guarded(load_robot(write(tmp_path, SCARA), link_radius=0.09), whole_arm=True)
    # The barrier stands for a surface that the few points only hint at.
    scan = replace(chair, geometry=Geometry(chair.geometry.vertices[:5].copy()))
    model = proved_for(guarded, scan, silent, print)
    assert model.parts[0].offset >= chair.parts[0].offset + model.radius - chair.radius


def test_a_model_that_cannot_hold_is_refused(chair, gen3, tmp_path):
    stout = Guarded(load_robot(write(tmp_path, SCARA), link_radius=0.3), whole_arm=True)
    with pytest.raises(InputError, match=r"radius of 0.07 m.*--radius 0.3"):
        proved_for(stout, chair, silent, print)
    failed, told = replace(chair, audit=replace(chair.audit, verdict="failed")), []
    with pytest.raises(InputError, match="failed its audit"):
        proved_for(Guarded(gen3, whole_arm=True), failed, silent, print)
    proved_for(Guarded(gen3, whole_arm=False), failed, silent, told.append)
    assert "failed its audit" in told[0]


@pytest.mark.parametrize("variance_weight", [0.0, 4.0])
def test_the_rows_are_the_derivatives_of_the_conditions(known, variance_weight):
    barrier = replace(known.models[0].parts[0], variance_weight=variance_weight, slope=2.0)
    scene = Scene(floor=0.0)
    scene.put("bunny", surface_of(barrier, Pose((0.5, -0.1, 0.05), 0.7), (0, 0, 0.2)))
    surroundings = Surroundings(known.guarded, 0.02, scene)
    conditions, q = surroundings.conditions, known.start
    assert len(conditions(q).values) > len(known.guarded.links)
    assert np.abs(conditions(q).rates).max() > 0.01
    slopes = [(conditions(q + d)[0] - conditions(q - d)[0]) / 2e-4 for d in 1e-4 * np.eye(7)]
    np.testing.assert_allclose(conditions(q).gradients, np.transpose(slopes), atol=1e-4)
