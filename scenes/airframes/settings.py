"""What a scenario can say under `airframe`."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from scenes.airframes.models import AIRFRAMES
from scenes.base.settings import AnyCase, Fraction, InputPath, Number, Positive, Settings, Vector
from scenes.units import Axis, Unit

ModelName: TypeAlias = Annotated[Literal[tuple(AIRFRAMES)], AnyCase]  # type: ignore[valid-type]
_MESH_ONLY = ("units", "up", "yaw_deg", "center_of_mass", "arm", "propeller_radius")


class AirframeSettings(Settings):
    """A built-in model, or a mesh and a mass. A string is a model."""

    model: ModelName | None = Field(None, description="A built-in airframe.")
    mesh: InputPath | None = Field(None, description="The user's own airframe, as a mesh file.")
    mass: Positive | None = Field(
        None, ge=0.01, le=500, description="Take-off mass, kg; by default the model's."
    )
    thrust_to_weight: Number | None = Field(
        None,
        gt=1,
        le=20,
        description="Full thrust over weight; by default from the model's motors, "
        "and for a mesh 2.5 (assumed).",
    )
    motor_time_constant: Positive = Field(0.03, le=1, description="The rotors' lag, s.")
    reflectivity: Fraction = Field(0.2, description="0 to 1; the default is assumed.")
    units: Unit | None = Field(
        None, description="The mesh's unit of length; by default the one it states, else m."
    )
    up: Axis | None = Field(
        None, description="The mesh's axis that points up; by default the one it states, else z."
    )
    yaw_deg: Number | None = Field(
        None, description="The turn about the vertical that puts the mesh's nose on +X, degrees."
    )
    center_of_mass: Vector | None = Field(
        None, description="In the mesh with Z up, m; by default its surface's centroid (assumed)."
    )
    arm: Positive | None = Field(
        None, le=5, description="From the mesh's centre to a rotor, m; by default from its size."
    )
    propeller_radius: Positive | None = Field(
        None, le=2, description="Adds four propellers of this radius to a mesh without them, m."
    )

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        if not isinstance(value, str | Path):
            return value
        return {"mesh": value} if Path(value).suffix else {"model": value}

    @model_validator(mode="after")
    def _every_key_applies(self) -> Self:
        if (self.model is None) == (self.mesh is None):
            raise ValueError("give either a built-in `model`, or a `mesh` and its `mass`")
        if self.mesh and self.mass is None:
            raise ValueError("a mesh needs a mass, as in {mesh: drone.stl, mass: 1.5}")
        for key in _MESH_ONLY:
            if self.model and getattr(self, key) is not None:
                raise ValueError(f"`{key}` applies only with `mesh`")
        return self
