"""The parts of the firmware, joined and stepped at 100 Hz. It knows no clock and no socket."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from crazysafe.arrays import Array
from crazysafe.constants import GRAVITY
from crazysafe.drone.airframe import AIRFRAMES, DEFAULT_AIRFRAME, Airframe
from crazysafe.drone.crtp import packets
from crazysafe.drone.crtp.commander import Commander
from crazysafe.drone.crtp.memory import Memories
from crazysafe.drone.crtp.planner import Planner
from crazysafe.drone.crtp.ports import Ports
from crazysafe.drone.crtp.services import LogBlocks, Parameters
from crazysafe.drone.demand import LEAST_THRUST
from crazysafe.drone.positioning.sight import Sight
from crazysafe.drone.sim.battery import Battery
from crazysafe.drone.sim.physics import GROUND_EFFECT, Plant, Quadrotor
from crazysafe.drone.sim.virtual.controller import Controller
from crazysafe.drone.sim.virtual.estimator import Estimator, System
from crazysafe.drone.sim.virtual.faults import Fault, Faults
from crazysafe.drone.sim.virtual.instruments import other_variables
from crazysafe.drone.sim.virtual.supervisor import Supervisor
from crazysafe.drone.sim.virtual.tables import LOG_VARIABLES, PARAMETERS
from crazysafe.drone.vehicle import MOTORS_OFF
from crazysafe.geometry.pose import Pose

STEP = 0.01
_FULL_SCALE = 65535
_ROUND_TRIP = 0.02
_PROTOCOLS = {(0, 0): 8, (2025, 2): 9, (2025, 9): 10, (2026, 4): 12}  # since each release
_KALMAN = 2
_NEWEST = 2026, 8


class Truth(NamedTuple):
    """A row of the virtual drone's log."""

    t: float
    true_x: float
    true_y: float
    true_z: float
    true_vx: float
    true_vy: float
    true_vz: float
    true_yaw_deg: float
    thrust: float
    """Fraction of full scale."""
    supervisor: int


class Firmware:
    """A drone just switched on, standing on the floor at `position`.

    Its `plant` is that of a typical drone of the airframe unless one is given. With a `sight`, it
    knows those base stations, and loses them in the obstacles' shadows.
    """

    def __init__(
        self,
        position: ArrayLike = (0.0, 0.0, 0.0),
        yaw: float = 0.0,
        airframe: Airframe = AIRFRAMES[DEFAULT_AIRFRAME],
        faults: Iterable[Fault] = (),
        seed: int = 0,
        plant: Plant | None = None,
        sight: Sight | None = None,
        system: System = "lighthouse",
    ) -> None:
        self.faults = Faults(faults)
        release = self.faults.active.get("release", _NEWEST)
        usual = max(version for since, version in _PROTOCOLS.items() if since <= release)
        self.protocol = int(self.faults.active.get("protocol", usual))
        self.rng = np.random.default_rng(seed)
        plant = plant or Plant(airframe.hover_thrust, airframe.thrust_lag, delay=_ROUND_TRIP)
        delay = self.faults.active.get("latency", plant.delay)
        plant = replace(plant, delay=delay, ground_effect=plant.ground_effect or GROUND_EFFECT)
        if "hover" in self.faults.active:
            plant = replace(plant, hover_thrust=self.faults.active["hover"] / _FULL_SCALE)
        self.body = Quadrotor(plant, position, yaw, floor=float(np.asarray(position)[2]))
        self.console = ["SYS: virtual Crazyflie is up"]
        """Lines that are yet to be sent."""
        missing = self.faults.missing
        if system != "lighthouse":
            missing |= {name for name in LOG_VARIABLES if name.startswith("lighthouse.")}
        self.parameters = Parameters(PARAMETERS, missing)
        values = self.parameters.values
        values["deck.bcLighthouse4"] = system == "lighthouse"
        values["stabilizer.estimator"] = _KALMAN - (system == "poses")  # a deck would choose it
        values |= {name: value for name, value in self.faults.active.items() if name in values}
        self.log = LogBlocks(LOG_VARIABLES, missing)
        self.supervisor = Supervisor(airframe.arms_itself, self.console.append)
        self.estimator = Estimator(self.body, sight, self.faults.active, STEP, self.rng, system)
        self.memories = Memories(dict(self.estimator.lighthouse.stations))
        planner = Planner(self.memories.trajectories, values, lambda: self.estimator.state)
        self.commander = Commander(planner, values)
        self._controller = Controller(winds_up=release < _NEWEST or self.protocol < 12)
        self._ports = Ports(self)
        self.battery = Battery(airframe)
        self.steps = 0
        self.lifted_off_at = math.inf
        self._uptime = self.faults.active.get("uptime", 0.0)
        self._already_active: set[str] = set()

    @property
    def next_step(self) -> float:
        return (self.steps + 1) * STEP

    @property
    def milliseconds(self) -> int:
        """Since boot."""
        return round(1000 * (self._uptime + self.steps * STEP))

    @property
    def time(self) -> float:
        return self.body.time

    @property
    def info(self) -> int:
        return self.supervisor.info | self.commander.planner.info(self.time)

    def receive(self, packet: bytes) -> bytes | None:
        """Act on a packet, and return the reply if it has one."""
        reply = self._ports.receive(packet)
        self._drive_motors()
        return reply

    def take_pose(self, position: Array, yaw: float | None) -> None:
        values = self.parameters.values
        if values["stabilizer.estimator"] == _KALMAN and "deaf" not in self.faults.active:
            sigma = max(values["locSrv.extPosStdDev"], 1e-5)
            self.estimator.take_pose(position, sigma, yaw, steady=self.protocol >= 12)

    def stream(self) -> list[bytes]:
        """The log data and console text of the step just taken."""
        values: dict[str, float] = {}
        groups = iter((self._flight_variables, self._other_variables))

        def read(name: str) -> float:
            while name not in values:
                values.update(next(groups)())
            return values[name]

        blocks = self.log.due(self.steps, self.milliseconds, read)
        streamed = [packets.make_packet(packets.LOG_DATA, block) for block in blocks]
        while self.console:
            streamed += packets.console_packets(self.console.pop(0))
        return streamed

    def step(self) -> None:
        self.body.advance_to(self.next_step)
        self.steps += 1
        time, faults = self.body.time, self._update_faults()
        self.estimator.update(faults)
        self._obey_parameters()
        demand = self.commander.demand(time)
        self._controller.update(demand, self.estimator.state, self.parameters.values, STEP)
        load = self.body.setpoint.thrust / self.body.plant.hover_thrust
        self.battery.update(STEP, load, faults.get("battery"))
        self.supervisor.update(
            time,
            setpoint_age=self.commander.age(time),
            powered=self.body.setpoint.thrust > LEAST_THRUST,
            force=GRAVITY if self.body.on_floor else self.body.x[-1],
            upside_down="tumbled" in faults,
        )
        self._drive_motors()

    def _drive_motors(self) -> None:
        """Hand the controller's output to the body, as far as the supervisor allows."""
        setpoint = self._controller.output(self.commander.streamed)
        if self.supervisor.levelling:
            setpoint = MOTORS_OFF._replace(thrust=setpoint.thrust)
        if not self.supervisor.can_fly:
            self.body.setpoint = MOTORS_OFF
        elif setpoint.thrust < LEAST_THRUST:
            idle = 0.0 if self.supervisor.arms_itself else LEAST_THRUST
            self.body.setpoint = MOTORS_OFF._replace(thrust=idle)
        else:
            thrust = min(setpoint.thrust, self.battery.strength)
            self.body.setpoint = setpoint._replace(thrust=thrust)

    def variables(self) -> dict[str, float]:
        """Every log variable, as of the last step."""
        return self._flight_variables() | self._other_variables()

    def _flight_variables(self) -> dict[str, float]:
        charging = "charging" in self.faults.active
        sensed = self.estimator.variables() | self.battery.variables(charging)
        return sensed | {"supervisor.info": self.info}

    def _other_variables(self) -> dict[str, float]:
        return other_variables(self.body, self.commander.demand(self.time), self.supervisor)

    def truth(self) -> Truth:
        x, y, z, vx, vy, vz, _, _, yaw = self.body.x[:9].tolist()
        thrust = self.body.setpoint.thrust
        return Truth(self.body.time, x, y, z, vx, vy, vz, math.degrees(yaw), thrust, self.info)

    def _update_faults(self) -> dict:
        """Set off the faults that strike once, and return all that hold now."""
        if not self.body.on_floor:
            self.lifted_off_at = min(self.lifted_off_at, self.body.time)
        self.faults.update(self.body.time - self.lifted_off_at)
        active = self.faults.active
        fresh, self._already_active = active.keys() - self._already_active, set(active)
        if "locked" in fresh:
            self.supervisor.lock("injected fault")
        if "crashed" in fresh:
            self.supervisor.crash()
        if "kalman-reset" in fresh:
            self.console.append("ESTKALMAN: state out of bounds, resetting")
            self.estimator.reset()
        return active

    def _obey_parameters(self) -> None:
        values = self.parameters.values
        if values["stabilizer.stop"]:
            self.supervisor.lock("stabilizer.stop")
        if values["kalman.resetEstimation"]:
            values["kalman.resetEstimation"] = 0
            x, y, z, yaw = (values[f"kalman.initial{name}"] for name in ("X", "Y", "Z", "Yaw"))
            self.estimator.reset(Pose((x, y, z), yaw))
