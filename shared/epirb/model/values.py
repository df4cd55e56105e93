"""Field types, each normalised in one place for every way in."""

from datetime import date
from typing import Annotated

from pydantic import AwareDatetime, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints


def _squeeze(value: object) -> object:
    return "".join(str(value).split()).upper() if isinstance(value, str | int) else value


# PostgreSQL's text types cannot hold NUL.
Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=2000, pattern=r"^[^\x00]*$")]
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200, pattern=r"^[^\x00]*$")]
HexId = Annotated[str, StringConstraints(pattern=r"^([0-9A-F]{15}|[0-9A-F]{23})$"), BeforeValidator(_squeeze)]
HexMessage = Annotated[str, StringConstraints(pattern=r"^[0-9A-F]{15,63}$"), BeforeValidator(_squeeze)]
Mmsi = Annotated[str, StringConstraints(pattern=r"^[0-9]{9}$"), BeforeValidator(_squeeze)]
Imo = Annotated[str, StringConstraints(pattern=r"^[0-9]{7}$"), BeforeValidator(_squeeze)]
CallSign = Annotated[str, StringConstraints(strip_whitespace=True, to_upper=True, max_length=12)]
Flag = Annotated[str, StringConstraints(pattern=r"^[A-Z]{2}$"), BeforeValidator(_squeeze)]
Day = date
Moment = AwareDatetime
Number = Annotated[float, Field(allow_inf_nan=False)]
Hertz = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Dbm = Annotated[float, Field(allow_inf_nan=False)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
Names = list[Name]


class Model(BaseModel):
    """Ignores unknown fields, so that a newer producer never breaks an older consumer."""

    model_config = ConfigDict(defer_build=True)


class OpenModel(Model):
    """Keeps unknown fields, for what stations send."""

    model_config = ConfigDict(extra="allow", coerce_numbers_to_str=True)


class Record(Model):
    """A row of reference data that an operator imports."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    @property
    def key(self) -> str:
        """What makes a later row the same record."""
        raise NotImplementedError


class Position(Model):
    latitude: Latitude
    longitude: Longitude
