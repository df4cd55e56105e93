"""Invented ships, records and captures, for training, demonstrations and load tests.

>>> fleet = Fleet(size=3, faults={1: Fault.EXPIRED_BATTERY})
>>> [capture.verdict for capture in fleet.captures()]
['pass', 'fail', 'pass']
"""

from epirb.simulation._faults import Fault
from epirb.simulation._fleet import Fleet, SimulatedCapture

__all__ = ["Fault", "Fleet", "SimulatedCapture"]
