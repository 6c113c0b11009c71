"""The settings of a rail tour, which Python and instance files share."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from ...core.schema import Schema
from ..timetable.times import Duration, TimeOfDay
from . import defaults


def _number_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _list_as_tuple(value: object) -> object:
    return tuple(value) if type(value) is list else value


Name = Annotated[str, BeforeValidator(_number_as_text)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_list_as_tuple)]


class Appointment(Schema):
    """A visit with a stay of its own, or with a time window for its start."""

    station: Name
    stay: Duration | None = None
    earliest: TimeOfDay | None = None
    latest: TimeOfDay | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.earliest and self.latest and self.earliest > self.latest:
            raise ValueError('earliest is after latest. Write "25:10" for a time on the next day.')
        return self


class TourSettings(Schema):
    """All of a tour but its railway. The docstring of `Tour` describes each field."""

    start: Name
    visit: Names = ()
    end: Name | None = None
    depart: TimeOfDay = defaults.DEPART
    stay: Duration = defaults.STAY
    transfer_time: Duration = defaults.TRANSFER_TIME
    stop_time: Duration = defaults.STOP_TIME
    walk_radius: Annotated[float, Field(ge=0, le=5000)] = defaults.WALK_RADIUS
    walk_speed: Annotated[float, Field(ge=0.1, le=100)] = defaults.WALK_SPEED
    closed_stations: Names = ()
    closed_lines: Names = ()
    appointments: Annotated[tuple[Appointment, ...], BeforeValidator(_list_as_tuple)] = ()
