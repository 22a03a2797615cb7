"""The nominal controller: track the reference, and take a detour when the filter stalls the arm."""

import math
from collections.abc import Callable, Generator
from typing import NamedTuple, TypeVar

import numpy as np

from crazysafe.arm.control.detour import NoRoute, Search, free_goals
from crazysafe.arm.control.explorer import Explorer
from crazysafe.arm.control.gaze import Gaze
from crazysafe.arm.control.reference import LEVER, Reference, Target, joint_velocity
from crazysafe.arm.control.surroundings import Surroundings
from crazysafe.arrays import Array
from crazysafe.constants import PERIOD

_ACCELERATION = 4.0  # rad/s²
_PATIENCE = 1.0  # s without progress that make a stall
_PROGRESS = 0.05  # the least speed that counts, as a share of the course's
_MOST_DETOURS = 10
_LONGEST = 900.0  # s
_SEARCH_SHARE = 3  # pieces of the search in a step
_CORNER = 0.05  # rad from a corner of a detour at which the arm turns for the next
_AIMED, _THERE = 0.6, 0.03  # rad, m
_AT_REST = 0.05  # rad/s
_LOOKED = 0.004  # m from the posture of a look

Commands = Generator[Array, None, None]
Result = TypeVar("Result")


class Course(NamedTuple):
    goal: Target
    speed: float
    """Of the tip, m/s."""
    tolerance: float
    """On the size of `Target.error`, m."""
    detours: bool


class _Stall:
    """Watches a distance that should keep shrinking."""

    def __init__(self, rate: float) -> None:
        self._step, self._best, self._idle = rate * _PATIENCE, math.inf, 0.0

    def __call__(self, distance: float) -> bool:
        self._idle += PERIOD
        if distance < self._best - min(self._step, 0.1 * distance):
            self._best, self._idle = distance, 0.0
        return self._idle > _PATIENCE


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
        self._q, self._velocity, self._elapsed = start, np.zeros_like(start), 0.0
        self._commands, self._trail = self._run(gaze), list[Array]()
        self.reference = self._kinematics.link_pose(start)[:3, 3]
        """Where the tip should be now."""
        self.phase = "tracking"
        self.detours, self.looks, self.reached = 0, 0, False
        self.failure: str | None = None

    def command(self, q: Array) -> Array:
        """The nominal joint velocity. It keeps its direction when the limits slow it down."""
        self._q, self._elapsed = q, self._elapsed + PERIOD
        if self._elapsed > _LONGEST:
            self.failure = f"time ran out after {_LONGEST:g} s, {self._shortfall()}"
        wanted = np.zeros_like(q) if self.failure else next(self._commands, np.zeros_like(q))
        change = (
            wanted / max(1.0, np.abs(wanted / self._kinematics.velocity).max()) - self._velocity
        )
        largest = np.abs(change).max() / (_ACCELERATION * PERIOD)
        self._velocity = self._velocity + change / max(1.0, largest)
        return self._velocity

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
        self.phase, stalled, time = "looking", _Stall(0.1), 0.0
        goal, speed = Target(self._course.goal.position, None), self._course.speed
        if math.hypot(*goal.error(self._kinematics.link_pose(self._q))) < _THERE:
            return
        while True:
            velocity, angle = gaze.turn(*self._kinematics.tip_motion(self._q))
            if angle < _AIMED or stalled(angle) or self._is_blind():
                break
            yield velocity
        reference = Reference(self._kinematics.link_pose(self._q), goal, speed)
        stalled = _Stall(_PROGRESS * speed)
        while True:
            pose, jacobian = self._kinematics.tip_motion(self._q)
            miss = math.hypot(*goal.error(pose))
            if miss < _THERE or (stalled(miss) and time >= reference.duration) or self._is_blind():
                return
            self.reference = reference.at(time)[0].position
            yield gaze.travel(pose, jacobian, reference.track(time, pose))
            time += PERIOD

    def _track(self, may_look: bool = False) -> Commands:
        """Follow a straight reference from here, to the goal or into a stall."""
        self.phase, (goal, speed, tolerance, _) = "tracking", self._course
        reference = Reference(self._kinematics.link_pose(self._q), goal, speed)
        stalled, time = _Stall(_PROGRESS * speed), 0.0
        while True:
            pose, jacobian = self._kinematics.tip_motion(self._q)
            miss = math.hypot(*goal.error(pose))
            arrived = miss <= tolerance / 2 and np.abs(self._velocity).max() < _AT_REST
            if arrived or (stalled(miss) and time >= reference.duration):
                return
            if may_look and self._is_blind():
                return
            self.reference = reference.at(time)[0].position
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
            route = yield from self._think(self._search)
        self.phase = "detour"
        has_followed = yield from self._follow(route, _AT_REST / 10)
        if has_followed and self._miss() > self._course.tolerance / 2:
            yield from self._track()

    def _search(self) -> Generator[None, None, list[Array]]:
        (goal, _, tolerance, _), rng = self._course, np.random.default_rng(self.detours)
        goals = yield from free_goals(self._surroundings, self._q, goal, tolerance, rng)
        return (yield from Search(self._surroundings, self._q, goals, rng).run())

    def _explore(self, explorer: Explorer) -> Generator[Array, None, list[Array]]:
        """Look around until there is a route through space that is known to be free."""
        while True:
            plan = yield from self._think(lambda: explorer.plan([*self._trail, self._q]))
            if plan.arrives:
                return plan.route
            self.phase, self.looks = "looking", explorer.looks
            yield from self._follow(plan.route, _LOOKED / self._robot.levers)

    def _think(
        self, begin: Callable[[], Generator[None, None, Result]]
    ) -> Generator[Array, None, Result]:
        """Come to rest, and then give a share of each step to some planning."""
        self.phase = "planning"
        while self._velocity.any():
            yield np.zeros_like(self._q)
        work = begin()
        try:
            while True:
                for _ in range(_SEARCH_SHARE):
                    next(work)
                yield np.zeros_like(self._q)
        except StopIteration as stop:
            return stop.value

    def _follow(self, route: list[Array], tolerance: Array | float) -> Generator[Array, None, bool]:
        """Until each joint is within `tolerance` of its end. False on a stall."""
        self._trail = route[:1]
        for number, corner in enumerate(route[1:], 2):
            if not (yield from self._approach(corner, tolerance if number == len(route) else None)):
                return False
            self._trail.append(corner)
        return True

    def _approach(
        self, corner: Array, tolerance: Array | float | None
    ) -> Generator[Array, None, bool]:
        """Go straight to a posture, with no sphere faster than the course. False on a stall."""
        self.reference, is_last = self._kinematics.link_pose(corner)[:3, 3], tolerance is not None
        length = math.dist(self._q, corner)
        rate = self._course.speed * length / max(self._robot.sweep(self._q, corner), 1e-6)
        rate = min(rate, float(self._kinematics.velocity.max()))
        stalled = _Stall(_PROGRESS * min(rate, self._kinematics.velocity.min()))
        while (gap := math.dist(self._q, corner)) > _CORNER or (
            tolerance is not None and (np.abs(corner - self._q) > tolerance).any()
        ):
            if stalled(gap):
                return is_last and gap < _CORNER
            yield (corner - self._q) * min(rate / gap, 4.0 if is_last else 8.0)
        return True

    def _miss(self) -> float:
        return math.hypot(*self._course.goal.error(self._kinematics.link_pose(self._q)))

    def _shortfall(self) -> str:
        error = self._course.goal.error(self._kinematics.link_pose(self._q))
        turn = f" and {math.degrees(math.hypot(*error[3:]) / LEVER):.0f}°" if error[3:].size else ""
        return f"{math.hypot(*error[:3]):.3f} m{turn} from the goal"
