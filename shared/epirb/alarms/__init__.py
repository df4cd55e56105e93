"""From whatever a station sent to an alarm, and from an alarm to whom to call and what to say.

It is pure, and needs only the base dependencies, so that a bench with no network can use it too.
"""

from epirb.alarms.assessment import assess, assess_all
from epirb.alarms.calls import call_sheet
from epirb.events.incidents import Alarm, Call, CallSheet

__all__ = ["Alarm", "Call", "CallSheet", "assess", "assess_all", "call_sheet"]
