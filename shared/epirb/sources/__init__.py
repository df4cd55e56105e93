"""Reference data from outside: registries' and licence files, and what can be told from them alone."""

from epirb.sources.files import export_date, read_source

__all__ = ["export_date", "read_source"]
