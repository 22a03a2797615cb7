"""What an arm mission says. docs/arm.md describes each key."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from crazysafe.errors import InputError
from crazysafe.mission.files import find_mission, is_arm_mission, read_document
from crazysafe.mission.schema import Coordinate, Degrees, PlacedModel, Point, Room, Section


class Arm(Section):
    urdf: Path
    srdf: Path | None = None
    tip: str | None = None
    guard: Literal["links", "tip"] = "links"
    link_radius: Annotated[float, Field(ge=0.01, le=0.5)] | None = None


class ArmObstacle(PlacedModel):
    model: Path | None = None  # type: ignore[assignment]
    example: Literal["bunny"] | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.model is None) == (self.example is None):
            raise ValueError(
                "give either `model` or `example`, as in `model: chair.npz` or `example: bunny`"
            )
        return self


class Goal(Section):
    position: Point
    rpy_deg: tuple[Degrees, Degrees, Degrees] | None = None


class SensorEntry(Section):
    fov_deg: Annotated[float, Field(ge=5, le=360)] = 110.0
    range: Annotated[float, Field(ge=0.05, le=10)] = 0.8
    noise: Annotated[float, Field(ge=0, le=0.02)] = 0.0
    seed: Annotated[int, Field(ge=0)] = 0
    gaze: bool = True
    unseen: Literal["solid", "free"] = "solid"
    shell: Annotated[float, Field(ge=0.02, le=2)] | None = None
    free: Annotated[tuple[Room, ...], Field(max_length=100)] = ()


class ArmMission(Section):
    arm: Arm
    obstacles: Annotated[tuple[ArmObstacle, ...], Field(max_length=100)] = ()
    start: Annotated[tuple[Coordinate, ...], Field(min_length=1)]
    """A position for each joint, in radians or metres."""
    goal: Goal
    sensor: SensorEntry | None = None
    """With a sensor, the arm is told nothing of the obstacles."""
    gp: Literal["sparse", "full"] = "sparse"
    speed: Annotated[float, Field(ge=0.02, le=1)] = 0.25
    table: Coordinate | Literal["none"] = 0.0
    margin: Annotated[float, Field(ge=0.005, le=0.1)] = 0.02
    goal_tolerance: Annotated[float, Field(ge=0.002, le=0.5)] = 0.01
    detours: bool = True

    @field_validator("table", mode="wrap")
    @classmethod
    def _has_one_complaint(cls, value: object, validate: ValidatorFunctionWrapHandler) -> object:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError("must be a height in metres, or none") from None


def load_arm_mission(name_or_path: str | Path) -> ArmMission:
    path = find_mission(name_or_path)
    if not is_arm_mission(path):
        raise InputError(
            f"{name_or_path} has no key `arm`; a drone's mission is run with `crazysafe fly`"
        )
    return read_document(path, ArmMission)
