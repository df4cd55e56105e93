"""A service's own schema: the connection pool and the numbered migrations."""

from pathlib import Path

import asyncpg

from epirb.runtime.context import Pool
from epirb.runtime.service import Service
from epirb.runtime.settings import RuntimeSettings

_RUNTIME_MIGRATIONS = Path(__file__).parent / "migrations"


class NewerSchemaError(RuntimeError):
    pass


def schema_of(service: str) -> str:
    return f"epirb_{service}"


async def _keep_session(connection: object) -> None:
    """Handlers leave no session state behind, which spares a round trip on each release to the pool."""


async def open_pool(service: str, settings: RuntimeSettings) -> Pool:
    return await asyncpg.create_pool(
        settings.database_url.get_secret_value(),
        min_size=1,
        max_size=settings.database_connections,
        reset=_keep_session,
        timeout=10,
        server_settings={
            "search_path": f"{schema_of(service)},public",
            "application_name": f"epirb-{service}",
            "timezone": "UTC",
            "jit": "off",
        },
    )


async def migrate(pool: Pool, service: Service) -> None:
    """Apply what is new, all or nothing. Replicas that start together queue on a lock."""
    files = {f"runtime/{path.name}": path for path in sorted(_RUNTIME_MIGRATIONS.glob("*.sql"))}
    files |= {path.name: path for path in sorted(service.migrations.glob("*.sql"))}
    async with pool.acquire() as db, db.transaction():
        # One lock for all services, since two may create the same extension.
        await db.execute("SELECT pg_advisory_xact_lock(hashtextextended('epirb.migrations', 0))")
        if not await db.fetchval("SELECT to_regnamespace($1)", schema_of(service.name)):
            await db.execute(f"CREATE SCHEMA {schema_of(service.name)}")
        await db.execute(
            "CREATE TABLE IF NOT EXISTS migrations (name text PRIMARY KEY, applied_at timestamptz DEFAULT now())"
        )
        applied = {row[0] for row in await db.fetch("SELECT name FROM migrations")}
        if unknown := applied - files.keys():
            raise NewerSchemaError(
                f"The {service.name} database was written by a newer release ({min(unknown)}). Install that release."
            )
        for name, path in files.items():
            if name not in applied:
                await db.execute(path.read_text(encoding="utf-8"))
                await db.execute("INSERT INTO migrations (name) VALUES ($1)", name)
