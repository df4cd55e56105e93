"""The names under which other records find a unit."""

from epirb.model.fleet import plain_model
from epirb_maintenance.rules.history import History
from epirb_maintenance.rules.lists import ship_of

HEX_ID, MODEL, RELEASE = "hex-", "model-", "release-"


def links_of(history: History) -> set[str]:
    """Besides these three kinds, the aliases of its ship."""
    links = set(ship_of(history).aliases)
    for name in history.spans:
        if name.startswith("coded|"):
            links.add(HEX_ID + name.split("|")[1])
        elif name.startswith("release|"):
            links.add(RELEASE + name.split("|")[1])
    if history:
        links.add(MODEL + plain_model(history.value("model")))
    return links
