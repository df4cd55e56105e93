"""Field types, each normalised in one place for every way in."""

from collections.abc import Callable
from datetime import date
from enum import Enum
from functools import cache
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from pydantic import AwareDatetime, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints, model_validator
from pydantic.fields import FieldInfo

from epirb.model import identifiers, quantities
from epirb.model.dates import read_day, read_moment
from epirb.model.text import BLANKS, keyword_reader, split_list, tidy_text

# The validators word the errors. The patterns say in the JSON Schema what comes out of them.
Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=2000), BeforeValidator(tidy_text)]
Name = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200), BeforeValidator(tidy_text)
]
HexId = Annotated[
    str, StringConstraints(pattern=r"^([0-9A-F]{15}|[0-9A-F]{23})$"), BeforeValidator(identifiers.read_hex_id)
]
HexMessage = Annotated[str, StringConstraints(pattern=r"^[0-9A-F]{15,63}$"), BeforeValidator(identifiers.read_message)]
Mmsi = Annotated[str, StringConstraints(pattern=r"^[0-9]{9}$"), BeforeValidator(identifiers.read_mmsi)]
Imo = Annotated[str, StringConstraints(pattern=r"^[0-9]{7}$"), BeforeValidator(identifiers.read_imo)]
CallSign = Annotated[str, StringConstraints(to_upper=True, max_length=12), BeforeValidator(identifiers.read_call_sign)]
Flag = Annotated[str, StringConstraints(pattern=r"^[A-Z]{2}$"), BeforeValidator(identifiers.read_flag)]
Day = Annotated[date, BeforeValidator(read_day)]
Moment = Annotated[AwareDatetime, BeforeValidator(read_moment)]
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(quantities.read_number)]
Hertz = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(quantities.read_frequency)]
Dbm = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(quantities.read_power)]
Latitude = Annotated[float, Field(ge=-90, le=90), BeforeValidator(quantities.read_latitude)]
Longitude = Annotated[float, Field(ge=-180, le=180), BeforeValidator(quantities.read_longitude)]
YesNo = Annotated[bool, BeforeValidator(keyword_reader((True, False)))]
Names = list[Name]

_LONGEST_BLANK = max(map(len, BLANKS)) + 2


def types_in(annotation: object) -> list[Any]:
    """An annotation and everything inside it: the members of a union, a list's items, and validators."""
    return [annotation, *(inner for part in get_args(annotation) for inner in types_in(part))]


class _Leniency(NamedTuple):
    keywords: frozenset[str | bool]
    respell: Callable[[str], object] | None
    nullable: bool


def _leniency(field: FieldInfo) -> _Leniency:
    keywords: list[str | bool] = []
    nullable = not field.is_required() and field.default is None
    for each in types_in(field.annotation):
        if get_origin(each) in (list, tuple):
            return _Leniency(frozenset(), split_list, nullable)
        if get_origin(each) is dict:
            break
        if get_origin(each) is Literal:
            keywords += get_args(each)
        elif isinstance(each, type) and issubclass(each, Enum):
            keywords += [member.value for member in each]
        elif each is bool:
            keywords += [True, False]
    return _Leniency(frozenset(keywords), keyword_reader(keywords) if keywords else None, nullable)


@cache
def _leniencies(model: type[BaseModel]) -> dict[str, _Leniency]:
    return {name: _leniency(field) for name, field in model.model_fields.items()}


def _as_typed(model: type[BaseModel], given: object) -> object:
    """Reads keywords, lists and blanks by the fields' own declarations, so that a new field needs nothing more."""
    if type(given) is not dict:
        return given
    fields, tidied = _leniencies(model), given
    for name, value in given.items():
        if type(value) is str:
            if not (field := fields.get(name)) or value in field.keywords:
                continue
            word = value.strip().lower() if len(value) <= _LONGEST_BLANK else value
            if field.respell is None and word not in BLANKS:
                continue
            read = field.respell(value) if field.respell else value
            # Where the default is a keyword, as `active` is, N/A must not come to mean it.
            blank = word in BLANKS and (not field.keywords or (read is value and (field.nullable or not word)))
        elif value is None and (field := fields.get(name)) and not field.nullable:
            read, blank = None, not model.model_fields[name].is_required()
        else:
            continue
        tidied = dict(tidied) if tidied is given else tidied
        if blank:
            del tidied[name]
        else:
            tidied[name] = read
    return tidied


class Model(BaseModel):
    """Ignores unknown fields, so that a newer producer never breaks an older consumer."""

    model_config = ConfigDict(defer_build=True)


class _TypedByHand(Model):
    @model_validator(mode="before")
    @classmethod
    def _read_as_typed(cls, given: object) -> object:
        return _as_typed(cls, given)


class OpenModel(_TypedByHand):
    """Keeps unknown fields, for what stations send."""

    model_config = ConfigDict(extra="allow", coerce_numbers_to_str=True)


class Record(_TypedByHand):
    """A row of reference data that an operator imports."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    @property
    def key(self) -> str:
        """What makes a later row the same record."""
        raise NotImplementedError


class Position(OpenModel):
    latitude: Latitude
    longitude: Longitude
