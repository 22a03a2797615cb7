"""From scans to a barrier: when to look, and when to learn again."""

import numpy as np
from scipy.spatial.distance import cdist

from crazysafe.arm.model.guarded import Guarded
from crazysafe.arm.sensing.local_model import LEAST_POINTS, Learner, LocalModel
from crazysafe.arm.sensing.memory import Memory, Remembered
from crazysafe.arm.sensing.sensor import Scan, Sensor
from crazysafe.arm.sensing.space import Space
from crazysafe.arrays import Array
from crazysafe.geometry.pose import Pose
from crazysafe.safety.barriers.surface import Surface
from crazysafe.safety.scene import Scene

SCAN_EVERY = 5
"""Steps."""

_MOVED = 0.03  # m that a guarded point may move before the model is out of date
_MANY = 100  # new points
_SURPRISE = 0.01  # m by which a new point may be nearer to the arm than the old ones
_RELEVANT, _FAR = 0.15, 0.08  # m
_REFRESH_EVERY = 10  # scans


class Perception:
    """Without a `space`, what was never seen counts as free."""

    def __init__(
        self, sensor: Sensor, guarded: Guarded, sparse: bool, space: Space | None = None
    ) -> None:
        self.memory, self.sensor, self.space = Memory(), sensor, space
        self.model: LocalModel | None = None
        self._guarded, self._learner = guarded, Learner(self.memory, guarded.radius, sparse)
        self._learned_at, self._learned_from = np.empty((0, 3)), 0
        self._surprised, self._clearance, self._scans = False, 0.0, 0

    def look(self, q: Array) -> Scan:
        arm, scan = self._guarded.positions(q), self.sensor.scan(q)
        before = self.memory.away(arm, self._guarded.radius + _RELEVANT)[0]
        new = self.memory.add(scan)
        self._surprised |= bool((cdist(new, arm) < before - _SURPRISE).any())
        self._clearance, self._scans = before.min() - self._guarded.radius, self._scans + 1
        if self.space and scan.view:
            self.space.add(scan.view, new)
            if self._scans % _REFRESH_EVERY == 0:
                self.space.refresh()
        return scan

    def is_stale(self, q: Array) -> bool:
        """Whether there is enough to learn from, and the arm or what it knows has changed.

        A model lasts longer while the arm is far from it and from all that is remembered.
        """
        if self.model is None:
            return len(self.memory) >= LEAST_POINTS
        arm = self._guarded.positions(q)
        if self._surprised or min(self._clearance, self.model.barrier.h(arm).min()) > _FAR:
            return self._surprised
        moved = np.linalg.norm(arm - self._learned_at, axis=1).max()
        return moved > _MOVED or len(self.memory) - self._learned_from >= _MANY

    def learn(self, q: Array) -> LocalModel:
        self._learned_at, self._learned_from = self._guarded.positions(q), len(self.memory)
        self.model, self._surprised = self._learner.learn(self._learned_at), False
        return self.model

    def chart(self, with_unseen: bool = True) -> Scene:
        """All that is remembered, for planning: a local model only holds nearby."""
        scene = Scene()
        if self.space is None:
            scene.put("remembered", Remembered(self.memory, self._guarded.radius, _RELEVANT))
        else:
            scene.put("remembered", self.space.hit)
            if with_unseen:
                scene.put("unseen", self.space.unseen)
        return scene

    def inform(self, scene: Scene, margin: float) -> None:
        """Put the newest model into the filter's scene, with the remembered points behind it.

        They keep half of `margin`, in case the model is missing or overstates. Their directions
        jump from point to point, so backing out is left to the model once there is one.
        """
        radius, least = self._guarded.radius - margin / 2, margin if self.model else -np.inf
        scene.put("remembered", Remembered(self.memory, radius, _RELEVANT + margin / 2, least))
        if self.space:
            scene.put("unseen", self.space.unseen)
        if self.model:
            scene.put("learnt", Surface(self.model.barrier, Pose()))
