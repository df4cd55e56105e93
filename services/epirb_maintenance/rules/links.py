"""The names under which other records find a unit."""

from epirb.model.fleet import plain_code
from epirb_maintenance.rules.history import History
from epirb_maintenance.rules.ships import ShipReference

HEX_ID, MODEL, RELEASE = "hex-", "model-", "release-"


def links_of(history: History) -> set[str]:
    """Besides these three kinds, the aliases of its ship."""
    links = set(ShipReference.parse(history.value("ship") or "").aliases)
    for name in history.spans:
        if name.startswith("coded|"):
            links.add(HEX_ID + name.split("|")[1])
        elif name.startswith("release|"):
            links.add(RELEASE + name.split("|")[1])
    if model := history.value("model"):
        links.add(MODEL + plain_code(model))
    return links
