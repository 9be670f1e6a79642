"""Every route against the OpenAPI file, and with no token, a wrong one and a viewer's."""

import re
import shutil

import pytest
from tornado.web import RequestHandler

from mrta_ros.console.editor.routes import editor_routes
from mrta_ros.console.page_files import page_routes
from mrta_ros.formats.mission_file import EXAMPLES
from support.console import OPERATOR, VIEWER, check_schema, openapi, request, served
from support.fleet_double import SHA256, FleetDouble

TAGS = {"edit": {"editor"}, "simulate": {"fleet", "simulation"}}
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}


def documented(mode):
    return [
        (method.upper(), path)
        for path, operations in openapi()["paths"].items()
        for method, operation in operations.items()
        if set(operation.get("tags", ())) <= TAGS[mode]
    ]


every_route = pytest.mark.parametrize(
    ("mode", "method", "path"), [(mode, *route) for mode in TAGS for route in documented(mode)]
)


@pytest.fixture(scope="module")
def fleet():
    return FleetDouble()


@pytest.fixture(scope="module")
def servers(fleet, tmp_path_factory):
    folder = tmp_path_factory.mktemp("console")
    shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
    (folder / SHA256[:2]).mkdir()
    (folder / SHA256[:2] / f"{SHA256}.png").write_bytes(b"\x89PNG\r\n\x1a\n")
    with (
        served("edit", editor_routes(folder / "le_havre.yaml")) as editor,
        served("simulate", fleet.routes(folder)) as console,
    ):
        yield {"edit": editor, "simulate": console}


def call(server, method, path, token, headers=()):
    """Send the request of the file's example, and hold the answer against the file."""
    operation = openapi()["paths"][path][method.lower()]
    body = operation.get("requestBody", {}).get("content", {}).get("application/json", {})
    if body:
        check_schema(body["example"], body["schema"])
    url = path.format(sha256=SHA256) + "?site=s1" * path.endswith("readings")
    headers = dict(headers) | (UPGRADE if "101" in operation["responses"] else {})
    response = request(server.port, method, url, body.get("example"), token, headers)

    answers = operation["responses"]
    stated = answers.get(str(response.status), answers["default"])
    assert response.status >= 400 or stated is not answers["default"]
    if "$ref" in stated:
        stated = openapi()["components"]["responses"][stated["$ref"].rpartition("/")[2]]
    if response.status != 101:
        content = stated["content"][response.headers.get_content_type()]
        if "schema" in content:
            check_schema(response.json, content["schema"])
    return response


@pytest.mark.parametrize("mode", TAGS)
def test_the_file_has_exactly_the_routes_of_the_server(servers, mode):
    answered = [
        (method, route.path)
        for route in servers[mode].routes
        for method in RequestHandler.SUPPORTED_METHODS
        if getattr(route.handler, method.lower()) is not getattr(RequestHandler, method.lower())
    ]
    assert sorted(answered) == sorted(documented(mode))


@every_route
def test_no_token_and_a_wrong_one_get_nothing(servers, fleet, mode, method, path):
    before = len(fleet.asked), len(fleet.harmed)
    for token in (None, "wrong", OPERATOR[:-1], OPERATOR + "x"):
        response = call(servers[mode], method, path, token)
        assert (response.status, response.headers["WWW-Authenticate"]) == (401, "Bearer")
        assert list(response.json) == ["error"]
    assert (len(fleet.asked), len(fleet.harmed)) == before


@every_route
def test_a_viewer_may_look_but_not_command(servers, fleet, mode, method, path):
    before = len(fleet.asked), len(fleet.harmed)
    status = call(servers[mode], method, path, VIEWER).status
    if method == "GET":
        assert status in (200, 101)
    else:
        assert status == 403
        assert (len(fleet.asked), len(fleet.harmed)) == before


@every_route
def test_an_operator_gets_the_documented_answer(servers, mode, method, path):
    # The example of a save cannot know the file's version.
    allowed = (409,) if path.endswith("/save") else (200, 101)
    assert call(servers[mode], method, path, OPERATOR).status in allowed


@every_route
def test_another_sites_page_is_refused_even_with_a_token(servers, mode, method, path):
    port = servers[mode].port
    for headers in (
        {"Origin": "https://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Host": f"rebound.example:{port}", "Origin": f"http://rebound.example:{port}"},
    ):
        response = call(servers[mode], method, path, OPERATOR, headers)
        assert response.status == 403
        assert not any(name.startswith("Access-Control") for name in response.headers)


def test_the_page_needs_no_token_and_cannot_be_framed_or_load_from_elsewhere(servers):
    for route in page_routes():
        response = request(servers["edit"].port, "GET", route.path, token=None)
        assert (response.status, response.body) == (200, route.arguments["file"].read_bytes())
        policy = response.headers["Content-Security-Policy"]
        assert "frame-ancestors 'none'" in policy
        assert "default-src 'none'" in policy
        assert not re.search(r"unsafe|\*|http", policy)
        assert response.headers["X-Content-Type-Options"] == "nosniff"


@pytest.mark.parametrize(
    "path",
    [
        "/../openapi.yaml",
        "/map_drawing/scene.py",
        "/map_drawing/..%2f__init__.py",
        "/api/v1/files/..%2fle_havre.yaml",
        "/api/v1/files/le_havre.yaml",
        f"/api/v1/files/{SHA256}%00",
    ],
)
def test_no_path_reaches_another_file(servers, path):
    assert request(servers["simulate"].port, "GET", path).status == 404
