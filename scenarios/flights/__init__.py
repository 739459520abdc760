"""Flights: one step or a list of steps. A new type of step is a class, listed in `AnyStep`."""

from itertools import pairwise
from typing import Annotated, Any, get_args

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from scenarios.flights.ground import Land, Takeoff, Wait
from scenarios.flights.guided import Evade, Follow, Intercept
from scenarios.flights.plugin import Python
from scenarios.flights.recorded import Recorded
from scenarios.flights.shapes import Circle, Eight, Hover, Waypoints, Weave
from scenarios.flights.step import Step
from scenarios.flights.wander import Wander
from scenarios.names import suggestion

AnyStep = (
    Hover
    | Waypoints
    | Circle
    | Eight
    | Weave
    | Wander
    | Recorded
    | Python
    | Wait
    | Takeoff
    | Land
    | Intercept
    | Follow
    | Evade
)
STEP_TYPES = {kind.model_fields["type"].default: kind for kind in get_args(AnyStep)}


def steps_of(flight: Step | tuple[Step, ...]) -> tuple[Step, ...]:
    return (flight,) if isinstance(flight, Step) else flight


def metric_names(uav_name: str, flight: Step | tuple[Step, ...]) -> list[str]:
    """The metrics that this flight adds to a run's."""
    names = (f"{uav_name}.{metric}" for step in steps_of(flight) for metric in step.metrics)
    return list(dict.fromkeys(names))


def _with_known_type(step: Any) -> Any:
    if isinstance(step, Step):
        return step
    if not isinstance(step, dict) or "type" not in step:
        raise ValueError(f"expected a mapping with a `type`: {', '.join(STEP_TYPES)}")
    name = str(step["type"]).strip().lower()
    if name not in STEP_TYPES:
        raise ValueError(f"unknown flight type {step['type']!r}{suggestion(name, STEP_TYPES)}")
    return {**step, "type": name}


def _in_a_possible_order(flight: Any) -> Any:
    steps = steps_of(flight)
    if not steps:
        raise ValueError("a flight needs at least one step")
    first = steps[0]
    if isinstance(first, Land):
        raise ValueError("a flight cannot begin with land")
    if first.place_key and getattr(first, first.place_key) is None:
        raise ValueError(f"a flight that begins with {first.type} needs `{first.place_key}`")
    for before, step in pairwise(steps):
        if not before.can_end():
            raise ValueError(
                f"{before.type} never ends, so {step.type} never begins: give it "
                "`duration` or `until`"
            )
        if before.ends_on_ground != step.starts_on_ground:
            missing = "takeoff" if before.ends_on_ground else "land"
            raise ValueError(f"{step.type} cannot follow {before.type}: put {missing} between")
        if step.starts_on_ground and getattr(step, "position", None) is not None:
            raise ValueError(f"{step.type} begins where {before.type} ends: remove its `position`")
    return flight


_OneStep = Annotated[AnyStep, Field(discriminator="type"), BeforeValidator(_with_known_type)]

Flight = Annotated[
    Annotated[_OneStep, Tag("<step>")]
    | Annotated[tuple[_OneStep, ...], Field(max_length=1000), Tag("<steps>")],
    Discriminator(lambda value: "<steps>" if isinstance(value, list | tuple) else "<step>"),
    AfterValidator(_in_a_possible_order),
]
