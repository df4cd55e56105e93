"""Finds changes that would break a program written against the committed schemas. `make contracts` runs it."""

import json
import sys

from epirb.contracts import event_schemas
from epirb.events.catalogue import catalogue
from tests.support.paths import ROOT

FOLDER = ROOT / "docs" / "contracts"
_WORDS_ONLY = {"title", "description", "default", "examples", "$defs", "$schema"}


def committed():
    return {path.stem: json.loads(path.read_text()) for path in FOLDER.glob("*.json")}


def current():
    """Each schema names its topic, so that moving a type to another topic shows as a change too."""
    topics = {event.TYPE: topic for topic, event in catalogue().items()}
    return {name: schema | {"x-topic": topics[name]} for name, schema in event_schemas().items()}


def breaking_changes(old, new):
    """Only an optional field, a new type or new wording may be added. Any other difference breaks someone."""
    for name, schema in old.items():
        if name in new:
            yield from _compare(schema, new[name], name, (schema.get("$defs"), new[name].get("$defs")), set())
        else:
            yield f"{name}: the type is gone"


def _compare(old, new, where, definitions, seen):
    if "$ref" in old and "$ref" in new:
        names = tuple(each["$ref"].rpartition("/")[2] for each in (old, new))
        if names not in seen:
            yield from _compare(definitions[0][names[0]], definitions[1][names[1]], where, definitions, seen | {names})
        return
    for keyword in sorted((old.keys() | new.keys()) - _WORDS_ONLY):
        before, after = old.get(keyword), new.get(keyword)
        if keyword == "properties":
            for field, schema in (before or {}).items():
                if field in (after or {}):
                    yield from _compare(schema, after[field], f"{where}.{field}", definitions, seen)
                else:
                    yield f"{where}.{field}: the field is gone"
        elif keyword in ("required", "enum"):
            if changed := set(before or ()) ^ set(after or ()):
                yield f"{where}: {keyword} changed by {sorted(changed)}"
        elif keyword in ("anyOf", "oneOf", "prefixItems") and len(before or ()) == len(after or ()):
            for pair in zip(before, after, strict=True):
                yield from _compare(*pair, where, definitions, seen)
        elif keyword in ("items", "additionalProperties") and isinstance(before, dict) and isinstance(after, dict):
            yield from _compare(before, after, f"{where}[]", definitions, seen)
        elif before != after:
            yield f"{where}: {keyword} changed from {before} to {after}"


if __name__ == "__main__":
    if breaks := list(breaking_changes(committed(), current())):
        sys.exit("\n".join(["These changes need a new version of the type:", *breaks]))
    FOLDER.mkdir(exist_ok=True)
    for name, schema in current().items():
        (FOLDER / f"{name}.json").write_text(json.dumps(schema, indent=1) + "\n")
