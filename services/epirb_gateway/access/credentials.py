"""Random secrets and passwords, and the forms in which they are stored."""

import asyncio
import hashlib
import secrets
import unicodedata
from concurrent.futures import ThreadPoolExecutor

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

_hasher = PasswordHasher()
# A thread of its own: a flood of sign-ins must not take the threads or the memory that captures need.
_hashing = ThreadPoolExecutor(1, thread_name_prefix="argon2")


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def new_id() -> str:
    return secrets.token_hex(8)


def digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode(errors="replace")).digest()


def _as_typed(password: str) -> bytes:
    """Keyboards differ in how they compose an accented letter."""
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


async def hash_password(password: str) -> str:
    return await asyncio.get_running_loop().run_in_executor(_hashing, _hasher.hash, _as_typed(password))


async def password_matches(password: str, stored: str | None) -> bool:
    """With no account it takes as long as with one, so the time does not tell which names exist."""
    if stored is None:
        await hash_password(password)
        return False
    try:
        return await asyncio.get_running_loop().run_in_executor(_hashing, _hasher.verify, stored, _as_typed(password))
    except VerificationError:
        return False
