"""How a scenario has an observer locate itself from its own scans."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from scenes.base.settings import AnyCase, Positive, Settings


class OdometrySettings(Settings):
    """LiDAR odometry as the source of the measured pose. It needs the `odometry` extra."""

    method: Annotated[Literal["kiss-icp"], AnyCase] = Field(
        "kiss-icp", description="how scans are registered"
    )
    voxel_size: Positive | None = Field(
        None,
        ge=0.05,
        description="m, of the odometry's own map; by default a hundredth of the first scan's "
        "reach, between 0.3 and 1",
    )

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"method": value} if isinstance(value, str) else value
