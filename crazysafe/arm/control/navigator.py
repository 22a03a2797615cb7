"""The nominal controller: track the reference, and take a detour when the filter stalls the arm."""

import math
from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from crazysafe.arm.control.detour import NoRoute, Search, free_goals
from crazysafe.arm.control.explorer import Explorer
from crazysafe.arm.control.follower import Follower, Stall
from crazysafe.arm.control.gaze import Gaze
from crazysafe.arm.control.reference import LEVER, Reference, Target, joint_velocity
from crazysafe.arm.control.surroundings import Surroundings
from crazysafe.arrays import Array
from crazysafe.constants import PERIOD

_MOST_DETOURS = 10
_LONGEST = 900.0  # s
_AIMED, _THERE = 0.6, 0.03  # rad, m
_AT_REST, _TURNING = 0.05, 2.0  # rad/s
_LOOKED = 0.004  # m from the posture of a look

Commands = Generator[Array, None, None]


class Course(NamedTuple):
    goal: Target
    speed: float
    """Of the tip, m/s."""
    tolerance: float
    """On the size of `Target.error`, m."""
    detours: bool


class Navigator:
    """Call `command` once a step, until `reached` or `failure` is set."""

    def __init__(
        self,
        surroundings: Surroundings,
        start: Array,
        course: Course,
        report: Callable[[str], None],
        gaze: Gaze | None = None,
        explorer: Explorer | None = None,
    ) -> None:
        self._explorer = explorer
        self._surroundings, self._course, self._report = surroundings, course, report
        self._robot = surroundings.guarded.robot
        self._kinematics = self._robot.kinematics
        self._follower, self._elapsed = Follower(self._robot, start, course.speed), 0.0
        self._commands = self._run(gaze)
        self.phase = "tracking"
        self.detours, self.reached = 0, False
        self.failure: str | None = None

    @property
    def reference(self) -> Array:
        """Where the tip should be now."""
        return self._follower.reference

    @property
    def looks(self) -> int:
        return self._explorer.looks if self._explorer else 0

    def command(self, q: Array) -> Array:
        """The nominal joint velocity."""
        self._follower.q, self._elapsed = q, self._elapsed + PERIOD
        if self._elapsed > _LONGEST:
            self.failure = f"time ran out after {_LONGEST:g} s, {self._shortfall()}"
        rest = np.zeros_like(q)
        return self._follower.limit(rest if self.failure else next(self._commands, rest))

    @property
    def _q(self) -> Array:
        return self._follower.q

    def _run(self, gaze: Gaze | None) -> Commands:
        if gaze:
            yield from self._scout(gaze)
        yield from self._track(may_look=True)
        try:
            while self._miss() > self._course.tolerance:
                yield from self._go_round()
        except NoRoute as error:
            self.failure = f"{error}; the arm stopped {self._shortfall()}"
        else:
            self.reached = True

    def _scout(self, gaze: Gaze) -> Commands:
        """Look first, then take the tip to the goal's position with the sensor on the obstacle."""
        self.phase, stalled, time = "looking", Stall(_TURNING), 0.0
        goal, speed = Target(self._course.goal.position, None), self._course.speed
        if math.hypot(*goal.error(self._kinematics.link_pose(self._q))) < _THERE:
            return
        while True:
            velocity, angle = gaze.turn(*self._kinematics.tip_motion(self._q))
            if angle < _AIMED or stalled(angle) or self._is_blind():
                break
            yield velocity
        reference = Reference(self._kinematics.link_pose(self._q), goal, speed)
        stalled = Stall(speed)
        while True:
            pose, jacobian = self._kinematics.tip_motion(self._q)
            miss = math.hypot(*goal.error(pose))
            if miss < _THERE or (stalled(miss) and time >= reference.duration) or self._is_blind():
                return
            self._follower.reference = reference.at(time)[0].position
            yield gaze.travel(pose, jacobian, reference.track(time, pose))
            time += PERIOD

    def _track(self, may_look: bool = False) -> Commands:
        """Follow a straight reference from here, to the goal or into a stall."""
        self.phase, (goal, speed, tolerance, _) = "tracking", self._course
        reference = Reference(self._kinematics.link_pose(self._q), goal, speed)
        stalled, time = Stall(speed), 0.0
        while True:
            pose, jacobian = self._kinematics.tip_motion(self._q)
            miss = math.hypot(*goal.error(pose))
            arrived = miss <= tolerance / 2 and np.abs(self._follower.velocity).max() < _AT_REST
            if arrived or (stalled(miss) and time >= reference.duration):
                return
            if may_look and self._is_blind():
                return
            self._follower.reference = reference.at(time)[0].position
            yield joint_velocity(jacobian, reference.track(time, pose))
            time += PERIOD

    def _is_blind(self) -> bool:
        """Whether it is time to stop and look."""
        return bool(
            self._explorer and self._course.detours and self._explorer.is_hemmed_in(self._q)
        )

    def _go_round(self) -> Commands:
        if not self._course.detours:
            link, other = self._surroundings.tightest(self._q)
            raise NoRoute(
                f"the arm has stalled with {link} nearest to {other}, and detours are off"
            )
        if self.detours == _MOST_DETOURS:
            raise NoRoute(f"the goal was not reached by {_MOST_DETOURS} detours")
        self.detours += 1
        if self._is_blind():
            self._report(f"Unseen space is in the way, {self._shortfall()}; looking at it")
        else:
            self._report(f"Stalled {self._shortfall()}; looking for a way round")
        if self._explorer:
            route = yield from self._explore(self._explorer)
        else:
            self.phase = "planning"
            route = yield from self._follower.think(self._search)
        self.phase = "detour"
        has_followed = yield from self._follower.follow(route, _AT_REST / 10)
        if has_followed and self._miss() > self._course.tolerance / 2:
            yield from self._track()

    def _search(self) -> Generator[None, None, list[Array]]:
        (goal, _, tolerance, _), rng = self._course, np.random.default_rng(self.detours)
        goals = yield from free_goals(self._surroundings, self._q, goal, tolerance, rng)
        return (yield from Search(self._surroundings, self._q, goals, rng).run())

    def _explore(self, explorer: Explorer) -> Generator[Array, None, list[Array]]:
        """Look around until there is a route through space that is known to be free."""
        follower = self._follower
        while True:
            self.phase = "planning"
            plan = yield from follower.think(lambda: explorer.plan([*follower.trail, follower.q]))
            if plan.arrives:
                return plan.route
            self.phase = "looking"
            yield from follower.follow(plan.route, _LOOKED / self._robot.levers)

    def _miss(self) -> float:
        return math.hypot(*self._course.goal.error(self._kinematics.link_pose(self._q)))

    def _shortfall(self) -> str:
        error = self._course.goal.error(self._kinematics.link_pose(self._q))
        turn = f" and {math.degrees(math.hypot(*error[3:]) / LEVER):.0f}°" if error[3:].size else ""
        return f"{math.hypot(*error[:3]):.3f} m{turn} from the goal"
