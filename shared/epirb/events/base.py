"""The CloudEvents 1.0 envelope, in structured JSON form."""

import json
import random
import re
from datetime import datetime
from typing import ClassVar, Generic, Literal, TypeVar

from pydantic_core import from_json, to_json

from epirb.model.values import Model


class Event(Model):
    TOPIC: ClassVar[str]
    TYPE: ClassVar[str]
    URGENT: ClassVar[bool] = False
    """Urgent events have their own lane through the outbox, so they wait behind no other work."""
    BARE: ClassVar[bool] = False
    """Outside programs may publish the data alone, with no envelope."""
    SPARSE: ClassVar[bool] = False
    """Null fields are left out on the wire. For busy topics that only our services read."""

    @property
    def partition_key(self) -> str:
        """Events with one key stay in order. It is also the envelope's `subject`."""
        raise NotImplementedError


DataT = TypeVar("DataT")


class Envelope(Model, Generic[DataT]):
    specversion: Literal["1.0"]
    id: str
    source: str
    type: str
    time: datetime | None = None
    subject: str | None = None
    datacontenttype: str = "application/json"
    traceparent: str | None = None
    data: DataT


_ids = random.Random()
_SEALED = re.compile(rb'\{"specversion":"1.0","id":"\w+","source":"/epirb/[^{]+,"traceparent":"[\w-]+","data":')


def new_traceparent() -> str:
    """A W3C trace context that is not sampled, to tie logs together where nothing exports spans."""
    return f"00-{_ids.getrandbits(128):032x}-{_ids.getrandbits(64):016x}-00"


def seal(data: bytes, *, type: str, source: str, subject: str, time: datetime, traceparent: str) -> bytes:
    """Wrap JSON that is already serialised, which spares parsing it again."""
    head = (
        f'{{"specversion":"1.0","id":"{_ids.getrandbits(128):032x}","source":"{source}","type":"{type}",'
        f'"time":"{time.isoformat()}","subject":{json.dumps(subject)},"datacontenttype":"application/json",'
        f'"traceparent":"{traceparent}","data":'
    )
    return b"".join((head.encode(), data, b"}"))


def unsealed(value: bytes) -> bytes:
    """An envelope's data. One that `seal` wrote has it last, and needs no parsing."""
    head = _SEALED.match(value)
    return value[head.end() : -1] if head and value.endswith(b"}}") else to_json(from_json(value)["data"])
