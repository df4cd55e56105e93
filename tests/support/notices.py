from epirb.events.notices import UrgentNotice


def a_notice(address, id="n1", kind=UrgentNotice, **changes):
    channel = "webhook" if address.startswith("http") else "apprise" if "://" in address else "email"
    values = {"about": "incident-1", "channel": channel, "subject": "Live burst", "text": "Heard at 09:00 UTC."}
    return kind(id=id, address=address, **values | changes)
