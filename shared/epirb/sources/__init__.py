"""Reference data from outside: registries' and licence files, and what can be told from them alone."""

from epirb.sources.files import HOME_TERRITORIES, export_date, read_source

__all__ = ["HOME_TERRITORIES", "export_date", "read_source"]
