"""The installation's signing key."""

from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import load_pem_private_key

from epirb.runtime.context import Connection


def read_key(path: Path) -> Ed25519PrivateKey:
    try:
        key = load_pem_private_key(path.read_bytes(), password=None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise OSError(f"EPIRB_SIGNING_KEY_FILE: {path} is not an unencrypted Ed25519 private key in PEM form")
    return key


async def stored_key(db: Connection) -> Ed25519PrivateKey:
    """Made on first use. It lives in the database so that every replica, and a backup, has the same one."""
    fresh = Ed25519PrivateKey.generate().private_bytes_raw()
    await db.execute("INSERT INTO signing_key (private_key) VALUES ($1) ON CONFLICT DO NOTHING", fresh)
    return Ed25519PrivateKey.from_private_bytes(await db.fetchval("SELECT private_key FROM signing_key"))
