"""Things that go wrong on a UAV for a time."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from scenes.base.settings import Fraction, NonNegative, Positive, Settings
from sensors.noise import NoiseSettings


class TimedFault(Settings):
    type: str
    start: NonNegative = Field(0.0, description="When it begins, s.")
    end: Positive | None = Field(None, description="When it ends, s; never if left out.")

    @model_validator(mode="after")
    def _ends_after_start(self) -> Self:
        if self.end is not None and self.end <= self.start:
            raise ValueError("'end' must be later than 'start'")
        return self

    def active(self, time: float) -> bool:
        return self.start <= time and (self.end is None or time < self.end)


class Blackout(TimedFault):
    """The LiDAR's scans arrive with no returns."""

    type: Literal["blackout"] = "blackout"


class DroppedScans(TimedFault):
    """The LiDAR's scans do not arrive."""

    type: Literal["dropped_scans"] = "dropped_scans"
    probability: Fraction = Field(1.0, description="The chance that each scan is lost.")


class NoiseJump(TimedFault):
    """Another noise is in force in place of the UAV's own."""

    type: Literal["noise"] = "noise"
    noise: NoiseSettings = Field(description="The noise meanwhile.")


class MotorsOff(TimedFault):
    """The rotors give no thrust."""

    type: Literal["motors_off"] = "motors_off"


def _type_in_any_case(fault: Any) -> Any:
    if isinstance(fault, dict) and isinstance(fault.get("type"), str):
        return {**fault, "type": fault["type"].strip().lower()}
    return fault


Fault = Annotated[
    Blackout | DroppedScans | NoiseJump | MotorsOff,
    Field(discriminator="type"),
    BeforeValidator(_type_in_any_case),
]
