"""One tick of the drone's safety filter: predict, solve the QP, check that braking stays clear."""

import math
from typing import NamedTuple

import numpy as np

from crazysafe.arrays import Array
from crazysafe.constants import GRAVITY
from crazysafe.safety.barriers.interface import Barrier, Neighbours
from crazysafe.safety.qp import Projection, project, project_softly
from crazysafe.safety.quadrotor.backup import NEEDED, backup_command, backup_trajectory, least_slack
from crazysafe.safety.quadrotor.conditions import barrier_rows
from crazysafe.safety.quadrotor.dodge import Dodge
from crazysafe.safety.quadrotor.give_way import GiveWay
from crazysafe.safety.quadrotor.limits import feasible_radius, input_rows, largest_command
from crazysafe.safety.quadrotor.nominal import shaped
from crazysafe.safety.quadrotor.predictor import AHEAD, DISTURBANCE, POSITION, Predictor
from crazysafe.safety.quadrotor.tuning import Tuning
from crazysafe.safety.scene import Scene
from crazysafe.safety.status import Status


class Decision(NamedTuple):
    """What `SafetyFilter.filter` returns.

    Attributes:
        acceleration: The command to apply, shape (3,), m/s², in the world frame and without
            gravity. It is always finite and within the tilt and thrust limits.
        status: `passed` if that is the nominal command, and otherwise why it is not: `limited`,
            `corrected`, `braking`, `infeasible`, `unsafe`, `invalid` or `stale`; and near an
            obstacle that moves, `cornered` or `outrun`.
    """

    acceleration: Array
    status: Status


class Guard:
    """Call `observe`, then `decide`, once a tick. `scene` and `margin` may change between ticks.

    The scene's movers get rows of their own, which keep room to flee. Any other barrier's motion
    enters its exponential row, and the backup check takes it where it stands.
    """

    def __init__(self, scene: Scene, tuning: Tuning) -> None:
        self.scene, self.tuning, self.margin = scene, tuning, tuning.margin
        self.predictor = Predictor(tuning)
        self.dodges = True
        """False while the drone stands on the floor, where a tilt would tip it over."""
        self.makes_room = True
        """For other drones. False while it is blind, or just above the floor."""
        self.solve: Projection = project
        self.limit_thrust(tuning.max_thrust)
        self._packed = tuning.packed
        self._prediction = np.full((7, 3), np.nan)
        self._measured = False
        self._foresight = tuning.max_delay + tuning.dead_time + tuning.lag + tuning.k1 / tuning.k0
        """How far ahead a barrier's motion can enter a row, s."""
        self._lift_tested = math.inf
        """How long ago the last lift test began, s."""
        self._near: dict[Barrier, tuple[Barrier, Array]] = {}
        """For each barrier that has rows: its stand-in (see `Barrier.along`), and its spares."""
        self._give_way: GiveWay | None = None
        self.gave_way = False
        """Whether another drone was in the way of the last command."""
        self._braking = np.empty((0, 6))
        self._allowed: Array | None = None
        """The backup trajectories of this tick: of braking now, and of a command that passed."""

    def meet(self, neighbours: Neighbours) -> None:
        """From now on, check this drone's backup trajectories against those of others."""
        self.scene = self.scene.among(neighbours)
        self._give_way = GiveWay(self.tuning, neighbours)

    def limit_thrust(self, max_thrust: float) -> None:
        """Set the largest thrust, in weights."""
        tuning, self.max_thrust = self.tuning, max_thrust
        self._limits = self._backup_limits = input_rows(tuning, tuning.max_tilt, max_thrust)
        if tuning.max_tilt > tuning.backup_max_tilt:
            gentle = input_rows(tuning, tuning.backup_max_tilt, max_thrust)
            self._backup_limits = np.vstack((self._limits, gentle))
        # Further than this from the preview, no row binds and no command is bounded.
        softest = min(tuning.k0, tuning.nominal_bound_slope)
        self._reach = largest_command(tuning, max_thrust) / softest

    def observe(self, position: Array, velocity: Array, age: float | None = None) -> Array:
        """Take this tick's measurement; return the prediction (see `Predictor.observe`)."""
        self._measured = math.hypot(*position.tolist(), *velocity.tolist()) < 1e9
        self._prediction = self.predictor.observe(position, velocity, age)
        return self._prediction

    def decide(self, nominal: Array | None) -> Decision:
        """The safe acceleration nearest to `nominal`; None asks for a stop."""
        self._allowed = None
        decision = self._decide(nominal)
        self.predictor.record(decision.acceleration)
        if self._give_way and self.dodges and not math.isnan(self._prediction[POSITION, 0]):
            path = self._braking if self._allowed is None else self._allowed
            self._give_way.claim(path, self._prediction, self.margin)
        return decision

    def claim_braking(self) -> None:
        """Before any of several drones has decided anything: tell the neighbours of this one."""
        if self._give_way and not math.isnan(self._prediction[POSITION, 0]):
            backup = backup_command(self._packed, self._prediction, self._backup_limits)
            self._give_way.claim(self._trajectory(backup), self._prediction, self.margin)

    @property
    def is_measured(self) -> bool:
        """Whether this tick's measurement was of use."""
        return self._measured and not self.predictor.is_stale

    def _decide(self, nominal: Array | None) -> Decision:
        packed, prediction, limits = self._packed, self._prediction, self._limits
        if math.isnan(prediction[POSITION, 0]):
            return Decision(np.zeros(3), "stale" if self.predictor.is_stale else "invalid")
        backup = backup_command(packed, prediction, self._backup_limits)
        wanted, status = self._wanted(nominal, backup)
        rows, slack, unsafe = self._rows(wanted, backup)
        if unsafe and status != "stale":
            wanted, status = backup, "unsafe"
        target = shaped(packed, prediction, limits, wanted, backup, slack)
        # A command may leave the drone short of slack only if braking now would do no better.
        needed = min(slack, -self.tuning.backup_tolerance)

        aimed, apart, dodge = target, rows[:0], None
        give_way = self._give_way if self.dodges else None
        if give_way:
            apart = give_way.rows(prediction, backup, self._braking, self.margin)
            makes_room = self.makes_room and self.is_measured
            aimed = give_way.steered(target, prediction, makes_room, status is None)
        self.gave_way = aimed is not target
        both = firm = np.concatenate((rows, apart)) if len(apart) else rows
        if self.scene.movers and self.dodges:
            dodge = Dodge(self.tuning, self.scene, prediction, self._backup_limits, self.margin)
            aimed, both = dodge.aside(aimed), np.concatenate((firm, dodge.rows))
            if give_way:
                give_way.press(dodge.urge())

        answer = self.solve(aimed, both)
        if answer is None and dodge:  # another drone is never given up for a mover
            answer = self._compromise(aimed, firm, dodge.rows)
        if answer is None and len(apart):  # nor what stands still for either
            answer = self._compromise(aimed, rows, both[len(rows) :])
        if answer is not None and self._allows(answer, needed):
            own = "corrected" if aimed is not target else self._describe(answer, wanted, both)
        else:
            own = "infeasible" if answer is None else "braking"
            answer = self._swerve(backup, both[len(limits) :], needed)
        if dodge and status not in ("invalid", "stale", "unsafe"):
            cornered = dodge.shortfall(answer) > self.tuning.cornered_shortfall
            status = "cornered" if cornered else "outrun" if dodge.is_outrun else status
        return Decision(answer, status or own)

    def _compromise(self, target: Array, hard: Array, soft: Array) -> Array | None:
        return project_softly(target, hard, soft, self.tuning.evasion_weight, self.solve)

    def _swerve(self, backup: Array, soft: Array, needed: float) -> Array:
        """Brake, and steer by the `soft` rows as far as the backup check allows."""
        swerve = self._compromise(backup, self._backup_limits, soft)
        if swerve is not None and self._allows(swerve, needed, 0.005 * self.tuning.period):
            return swerve
        return backup

    def _wanted(self, nominal: Array | None, backup: Array) -> tuple[Array, Status | None]:
        """The command to stay close to, and the status if that is not the nominal one."""
        if not self._measured or not (nominal is None or all(map(math.isfinite, nominal.tolist()))):
            return backup, "invalid"
        if self.predictor.is_stale:
            return self._lift_test(nominal, backup), "stale"
        self._lift_tested = math.inf
        return (backup, "braking") if nominal is None else (nominal, None)

    def _lift_test(self, nominal: Array | None, backup: Array) -> Array:
        """A noise-free drone on the ground looks frozen. If it is to climb, a push will tell.

        Up, down for twice as long, and up again leaves a drone in the air where it was.
        """
        tuning = self.tuning
        climbs = nominal is not None and nominal[2] > 0 and self.predictor.may_be_standing
        if climbs and self._lift_tested >= tuning.lift_test_interval:
            self._lift_tested = 0.0
        stage = self._lift_tested / tuning.period / math.ceil(tuning.lift_test_time / tuning.period)
        self._lift_tested += tuning.period
        if not stage < 3.999:
            return backup
        push = (min(self.max_thrust, Tuning.max_thrust) - 1) * GRAVITY
        held = -self._prediction[DISTURBANCE, 2]
        return np.array([*backup[:2], held + (-push if 0.999 < stage < 2.999 else push)])

    def _rows(self, wanted: Array, backup: Array) -> tuple[Array, float, bool]:
        """The QP's rows, the slack of braking now, and whether the drone is inside a barrier."""
        packed, prediction, limits = self._packed, self._prediction, self._limits
        path = self._braking = self._trajectory(backup, preview=True)
        points, ahead = path[:, :3], prediction[AHEAD]
        near = self.scene.near(
            points, max(path.item(-1, NEEDED), self.margin) + self._reach, self._foresight
        )
        rows = np.empty((len(limits) + 2 * len(near), 4))
        rows[: len(limits)] = limits
        before, self._near = self._near, {}
        least, unsafe, at = math.inf, False, len(limits)
        for each in near:
            barrier, spares = before.get(each) or (each, np.full(2, np.nan))
            barrier = barrier.along(ahead, points)
            self._near[each] = barrier, spares
            rate = float(barrier.rate(ahead[None])[0]) if barrier.speed else 0.0
            jet, tangents = barrier.jet(ahead), barrier.tangents(points)
            state = prediction, wanted, backup, path, self.margin
            slack = barrier_rows(packed, rows[at:], spares, *state, *jet, rate, *tangents)
            least, unsafe, at = min(least, slack), unsafe or tangents[0].item(0) < 0.0, at + 2
        return rows, least, unsafe

    def _trajectory(self, command: Array, preview: bool = False) -> Array:
        prediction, limits = self._prediction, self._backup_limits
        return backup_trajectory(self.tuning, prediction, limits, command, self.margin, preview)

    def _allows(self, command: Array, needed: float, leeway: float = 0.0) -> bool:
        """The backup check, of `command` followed by braking."""
        path, give_way = self._trajectory(command), self.dodges and self._give_way
        if self._slack(path) >= needed - leeway and (not give_way or give_way.allows(path, leeway)):
            self._allowed = path
        return self._allowed is path

    def _slack(self, path: Array) -> float:
        """What a backup trajectory has to spare, m."""
        least = math.inf
        points = path[:, :3]
        for each in self.scene.near(points, path.item(-1, NEEDED)):
            barrier = self._near[each][0] if each in self._near else each
            least = min(least, least_slack(path, barrier.value(points)))
        return least

    def _describe(self, answer: Array, nominal: Array, rows: Array) -> Status:
        if answer.tolist() == nominal.tolist():
            return "passed"
        binds = feasible_radius(rows[len(self._limits) :], answer) < 1e-9
        return "corrected" if binds else "limited"
