"""An empty table for each kind of record, and for captures."""

from pydantic import BaseModel

from epirb.checklists import CHECKS
from epirb.readers.fields import flat_fields


def template(model: type[BaseModel]) -> str:
    """A CSV header with every field, and for captures, each check that a person observes."""
    titles = []
    for field in flat_fields(model).values():
        if field.path[0] != "observations":
            titles.append(field.name)
        elif CHECKS[field.path[1]].observed and field.path[2] == "outcome":
            titles.append(field.name.removesuffix(".outcome"))
    return ",".join(titles) + "\n"
