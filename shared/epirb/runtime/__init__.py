"""What every service runs on: at least once on the wire, once in effect."""

from epirb.runtime.context import ServiceContext, Transaction
from epirb.runtime.service import Received, Service, Subscription, Worker, every, on, on_raw

__all__ = ["Received", "Service", "ServiceContext", "Subscription", "Transaction", "Worker", "every", "on", "on_raw"]
