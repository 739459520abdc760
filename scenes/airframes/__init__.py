"""Quadrotors as shapes and masses: four built in, or the user's own mesh."""

from scenes.airframes.airframe import Airframe
from scenes.airframes.building import build_airframe
from scenes.airframes.models import AIRFRAMES
from scenes.airframes.settings import AirframeSettings

__all__ = ["AIRFRAMES", "Airframe", "AirframeSettings", "build_airframe"]
