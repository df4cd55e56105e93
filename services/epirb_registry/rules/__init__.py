"""The registry's rules: pure functions of a question and the records held."""

from epirb_registry.rules.offline import OfflineRegistry

__all__ = ["OfflineRegistry"]
