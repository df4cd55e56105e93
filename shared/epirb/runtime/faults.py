"""Tells a fault of the surroundings from a fault of one record."""

import asyncpg

# SQLSTATE classes that a record's content can cause: cardinality, data, integrity, program limit.
_CAUSED_BY_DATA = ("21", "22", "23", "54")


def is_passing(error: BaseException) -> bool:
    """Whether the same record can succeed once the database, the network or the operator has recovered."""
    if isinstance(error, asyncpg.PostgresError):
        return not str(getattr(error, "sqlstate", "")).startswith(_CAUSED_BY_DATA)
    if isinstance(error, ValueError):
        return False
    return isinstance(error, OSError | MemoryError | asyncpg.InterfaceError | asyncpg.InternalClientError)


def backoff(failures: int) -> float:
    return min(0.05 * 2.0 ** min(failures, 10), 3.0)
