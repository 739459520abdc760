"""Make an airframe from its settings."""

from scenes.airframes import propellers
from scenes.airframes.airframe import Airframe
from scenes.airframes.models import AIRFRAMES
from scenes.airframes.settings import AirframeSettings


def build_airframe(settings: AirframeSettings) -> Airframe:
    return _built_in(str(settings.model), settings)


def _built_in(name: str, settings: AirframeSettings) -> Airframe:
    model = AIRFRAMES[name]
    mass = settings.mass or model.mass
    rotors = propellers.hubs(model.arm, model.hub_height)
    return Airframe(
        name=name,
        mass=mass,
        arm=model.arm,
        propeller_radius=model.propeller_radius,
        body_height=model.body_height,
        # A payload does not make the motors stronger.
        thrust_to_weight=settings.thrust_to_weight or model.thrust_to_weight * (model.mass / mass),
        motor_time_constant=settings.motor_time_constant,
        reflectivity=settings.reflectivity,
        rotors=rotors,
        frame=model.frame(),
        blades=propellers.blades(rotors, model.propeller_radius),
        discs=propellers.discs(rotors, model.propeller_radius),
        solidity=propellers.SOLIDITY,
    )
