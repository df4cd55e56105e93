"""A browser without a browser: cookies, and forms that carry their token."""

import re

from epirb_gateway.service import AREAS

ROUTES = [route for area in AREAS for router in area.routers for route in router.routes]
PASSWORD = "correct horse battery"


async def post(http, path, page=None, **fields):
    """Send the form that is on `page`, by default the page at the same path."""
    token = re.search(r'name="csrf" value="(\w+)"', (await http.get(page or path)).text)[1]
    return await http.post(path, data={"csrf": token, **fields})


async def add_user(admin, role, name=None):
    response = await admin.post("/api/v1/users", json={"name": name or role, "role": role, "password": PASSWORD})
    return response.raise_for_status().json()


async def signed_in(gateway, name, password=PASSWORD):
    http = await gateway.client(token=None)
    response = await post(http, "/sign-in", name=name, password=password)
    assert response.status_code == 303, response.text
    return http


async def add_token(admin, role, **more):
    response = await admin.post("/api/v1/tokens", json={"name": f"{role} token", "role": role, **more})
    return response.raise_for_status().json()
