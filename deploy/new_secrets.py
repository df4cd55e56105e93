"""Prints new secrets as an env file, for Compose and for `kubectl create secret --from-env-file`."""

import base64
import secrets

print(f"POSTGRES_PASSWORD={secrets.token_hex(24)}")
print(f"GRAFANA_PASSWORD={secrets.token_hex(24)}")
print(f"EPIRB_ADMIN_TOKEN={secrets.token_hex(24)}")
print(f"EPIRB_WEBHOOK_SECRET=whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}")
