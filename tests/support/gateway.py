import httpx

from epirb.local.child import free_port
from epirb_gateway.service import create_service
from epirb_gateway.settings import GatewaySettings
from tests.support.deployment import eventually

ADMIN_TOKEN = "test-administrator-token-0123456789"


class Gateway:
    """Pass `service` to `deploy`, then call through `await client()`."""

    def __init__(self, **settings):
        self.settings = GatewaySettings(port=free_port(), admin_token=ADMIN_TOKEN, **settings)
        self.url = f"http://127.0.0.1:{self.settings.port}"
        self.service = create_service(self.settings)
        self.clients = []

    async def client(self, token=ADMIN_TOKEN):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        self.clients.append(http := httpx.AsyncClient(base_url=self.url, headers=headers, timeout=60, trust_env=False))

        async def listening():
            try:
                return (await http.get("/healthz")).is_success
            except httpx.TransportError:
                return False

        await eventually(listening)
        return http
