"""What a drone mission says. docs/missions.md describes each key."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)
from pydantic_core import PydanticKnownError

from crazysafe.drone.airframe import AIRFRAMES, DEFAULT_AIRFRAME
from crazysafe.geometry.pose import Pose
from crazysafe.safety.barriers.drones import Separation
from crazysafe.safety.obstacle import FASTEST
from crazysafe.safety.quadrotor.tuning import Tuning

Coordinate = Annotated[float, Field(ge=-100, le=100)]  # the firmware's estimator resets beyond
Point = tuple[Coordinate, Coordinate, Coordinate]
Degrees = Annotated[float, Field(ge=-360, le=360)]
PathPoint = tuple[Annotated[float, Field(ge=0, le=3600)], Coordinate, Coordinate, Coordinate]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Waypoints = Annotated[tuple[Point, ...], Field(min_length=1, max_length=10_000)]
Speed = Annotated[float, Field(ge=0.02, le=3)]
SemiAxis = Annotated[float, Field(ge=Separation.limits[0], le=Separation.limits[1])]
MAX_DRONES, MAX_NAME_LENGTH = 128, 40
_NO_START: Any = frozenset()
MOTION_CAPTURE = ("optitrack", "vicon", "qualisys", "vrpn")
MAX_STATIONS = 16
_STATION_LIST: TypeAdapter[tuple[Point, ...]] = TypeAdapter(
    Annotated[tuple[Point, ...], Field(max_length=MAX_STATIONS)],
    config=ConfigDict(allow_inf_nan=False),
)


class Section(BaseModel):
    """A mapping in a mission file: immutable, with no unknown keys and no NaN."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Offset(Section):
    """The model's pose in the frame of its tracked body."""

    position: Point = (0.0, 0.0, 0.0)
    roll_deg: Degrees = 0.0
    pitch_deg: Degrees = 0.0
    yaw_deg: Degrees = 0.0

    @property
    def pose(self) -> Pose:
        return Pose(
            self.position, *map(math.radians, (self.yaw_deg, self.pitch_deg, self.roll_deg))
        )


class PlacedModel(Section):
    model: Path
    """Relative to the mission file in the file; absolute once loaded."""
    position: Point = (0.0, 0.0, 0.0)
    yaw_deg: Degrees = 0.0

    @property
    def pose(self) -> Pose:
        return Pose(self.position, math.radians(self.yaw_deg))


class ObstacleEntry(PlacedModel):
    body: Name | None = None
    offset: Offset = Offset()
    path: Annotated[tuple[PathPoint, ...], Field(min_length=1, max_length=10_000)] = ()
    max_speed: Annotated[float, Field(ge=0, le=FASTEST)] | None = None

    @field_validator("path")
    @classmethod
    def _goes_forward(cls, path: tuple[PathPoint, ...]) -> tuple[PathPoint, ...]:
        for before, after in pairwise(path):
            if not math.dist(before[1:], after[1:]) <= FASTEST * (after[0] - before[0]) > 0:
                raise ValueError(
                    f"must go forward in time, at up to {FASTEST:g} m/s, in rows of [t, x, y, z]"
                )
        return path

    @model_validator(mode="after")
    def _has_body_for_offset(self) -> Self:
        if "offset" in self.model_fields_set and not self.body:
            raise ValueError(
                "an `offset` is measured from a tracked `body`, and this obstacle has none. "
                "Name its `body`, or place it with `position` instead"
            )
        return self


class Room(Section):
    """Walls and a ceiling: the box between two corners."""

    min: Point
    max: Point

    @model_validator(mode="after")
    def _has_volume(self) -> Self:
        if any(low >= high for low, high in zip(self.min, self.max, strict=True)):
            raise ValueError(
                "min must be below max on every axis: they are the box's lowest and highest corners"
            )
        return self


class Positioning(Section):
    system: Literal["lighthouse", "optitrack", "vicon", "qualisys", "vrpn", "onboard"] = (
        "lighthouse"
    )
    host: Name | None = None
    """Of the motion-capture server, with `:PORT` if that is not the usual one."""
    body: Name | None = None
    """The drone's rigid body."""
    stations: tuple[Point, ...] | Path = ()
    """Where the base stations are, or cfclient's system file. A real drone knows its own."""
    shadows: Literal["avoid", "allow"] = "avoid"

    @field_validator("stations", mode="before")
    @classmethod
    def _is_list_or_path(cls, value: Any) -> Any:
        """Tell them apart first, so that a fault is reported for the one that was meant."""
        return (
            Path(value) if isinstance(value, str | Path) else _STATION_LIST.validate_python(value)
        )

    @field_validator("host")
    @classmethod
    def _is_host(cls, host: str | None) -> str | None:
        found = re.fullmatch(r"\w[\w.-]*(?::([1-9]\d{0,4}))?", host or "x", re.ASCII)
        if not found or int(found[1] or 1) > 65535:
            raise ValueError(
                "must be a name or an address, and perhaps a port, as in 10.0.0.5:1510"
            )
        return host

    @model_validator(mode="after")
    def _fits_the_system(self) -> Self:
        if self.is_motion_capture and not self.host:
            raise ValueError(f"{self.system} needs the server's `host`, and the drone's `body`")
        if not self.is_motion_capture and (self.host or self.body):
            raise ValueError(f"`host` and `body` need a `system` of {', '.join(MOTION_CAPTURE)}")
        if self.stations and self.system != "lighthouse":
            raise ValueError(
                f"{self.system} has no `stations`; remove them, or set `system: lighthouse`"
            )
        return self

    @property
    def is_motion_capture(self) -> bool:
        return self.system in MOTION_CAPTURE


class DroneEntry(Section):
    """One of several. What it leaves out is the mission's."""

    name: Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH)]
    start: Point
    waypoints: Waypoints = ()
    trajectory: Path | None = None
    speed: Speed | None = None
    yaw_deg: Degrees | None = None
    uri: Name | None = None
    body: Name | None = None
    """With motion capture. By default, its name."""

    @field_validator("name")
    @classmethod
    def _is_plain(cls, name: str) -> str:
        """It goes into a log's cells, where a spreadsheet must not take it for a formula."""
        if not re.fullmatch(r"\w([\w .-]*[\w.])?", name):
            raise ValueError("must be letters and digits, with only _ - . or spaces between them")
        return name

    @model_validator(mode="after")
    def _has_one_route(self) -> Self:
        _check_one_route(self)
        return self


class SeparationEntry(Section):
    horizontal: SemiAxis = Separation.horizontal
    vertical: SemiAxis = Separation.vertical


class Mission(Section):
    obstacles: Annotated[tuple[ObstacleEntry, ...], Field(max_length=1000)] = ()
    drones: Annotated[tuple[DroneEntry, ...], Field(min_length=1, max_length=MAX_DRONES)] = ()
    """In place of a start and a route; see `of_drone`."""
    start: Point = Field(default=_NO_START, validate_default=True)
    """The hover point after take-off. With `drones`, it reads as the first one's."""
    waypoints: Waypoints = ()
    trajectory: Path | None = None
    """In place of waypoints. With neither, a script or the keyboard has to lead."""
    speed: Speed = 0.5
    yaw_deg: Degrees = 0.0
    """The heading to hold."""
    floor: Coordinate = 0.0
    room: Room | None = None
    airframe: str = DEFAULT_AIRFRAME
    margin: Annotated[float, Field(ge=0.01, le=0.2)] = Tuning.margin
    """The clearance that the filter keeps from h = 0, m."""
    goal_tolerance: Annotated[float, Field(ge=0.02, le=1)] = 0.05
    detours: bool = True
    positioning: Positioning = Positioning()
    separation: SeparationEntry = SeparationEntry()

    @field_validator("start", mode="wrap")
    @classmethod
    def _is_given(cls, start: Any, read: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        if isinstance(start, frozenset) and not info.data.get("drones"):
            raise PydanticKnownError("missing")
        return info.data["drones"][0].start if isinstance(start, frozenset) else read(start)

    @field_validator("positioning")
    @classmethod
    def _names_a_body(cls, given: Positioning, info: ValidationInfo) -> Positioning:
        if given.is_motion_capture and not (given.body or info.data.get("drones", True)):
            raise ValueError(f"{given.system} needs the server's `host`, and the drone's `body`")
        return given

    @field_validator("airframe")
    @classmethod
    def _is_known(cls, name: str) -> str:
        if name not in AIRFRAMES:
            raise ValueError(f"must be one of {', '.join(AIRFRAMES)}")
        return name

    @model_validator(mode="after")
    def _has_one_route(self) -> Self:
        _check_one_route(self)
        if self.drones and (own := self.model_fields_set & {"start", "waypoints", "trajectory"}):
            raise ValueError(f"with `drones`, give `{min(own)}` to each of them instead")
        if name := _repeated(each.name for each in self.drones):
            raise ValueError(f"two of the `drones` are named {name!r}; rename one")
        return self

    @model_validator(mode="after")
    def _has_a_body_each(self) -> Self:
        positioning = self.positioning
        if not positioning.is_motion_capture:
            if any(each.body for each in self.drones):
                raise ValueError(
                    f"a drone's `body` needs a `system` of {', '.join(MOTION_CAPTURE)}"
                )
            return self
        if self.drones and positioning.body:
            raise ValueError("with `drones`, give `body` to each of them, and not to `positioning`")
        bodies = [each.body or each.name for each in self.drones] or [positioning.body or ""]
        if body := _repeated(bodies):
            raise ValueError(f"two of the `drones` have the body {body!r}; give each its own")
        if body := _repeated([*bodies, *{each.body for each in self.obstacles if each.body}]):
            raise ValueError(
                f"the body {body!r} is the drone's, and cannot be an obstacle's too; "
                "give the obstacle a `body` of its own"
            )
        return self

    @property
    def has_route(self) -> bool:
        return any(each.waypoints or each.trajectory for each in self.drones or (self,))

    def of_drone(self, drone: DroneEntry) -> Self:
        """The mission that one of the `drones` would have if it were alone."""
        own = {key: getattr(drone, key) for key in ("start", "waypoints", "trajectory")}
        own |= drone.model_dump(include={"speed", "yaw_deg"}, exclude_none=True)
        if self.positioning.is_motion_capture:
            body = drone.body or drone.name
            own["positioning"] = self.positioning.model_copy(update={"body": body})
        return self.model_copy(update=own | {"drones": ()})

    def without_route(self) -> Self:
        route = {"waypoints": True, "trajectory": True}
        left_out: dict[str, Any] = route | {"drones": {"__all__": route}}
        return self.model_validate(self.model_dump(exclude_unset=True, exclude=left_out))


def _check_one_route(owner: DroneEntry | Mission) -> None:
    if owner.waypoints and owner.trajectory:
        raise ValueError("give `waypoints` or `trajectory`, not both")


def _repeated(names: Iterable[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if count > 1), None)
