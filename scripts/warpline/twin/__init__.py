"""A digital twin: follows readings, tracks a model's parameters, and forecasts by forking the model."""

from warpline.twin.filtering import Belief
from warpline.twin.following import follow
from warpline.twin.parameters import Parameter, Prior
from warpline.twin.reader import load_twin
from warpline.twin.sensors import Reading, Sensor
from warpline.twin.settings import Twin
from warpline.twin.updates import Estimate, Tracking, Update

__all__ = [
    "Belief",
    "Estimate",
    "Parameter",
    "Prior",
    "Reading",
    "Sensor",
    "Tracking",
    "Twin",
    "Update",
    "follow",
    "load_twin",
]
