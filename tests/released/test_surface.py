"""Every public name, argument, flag and route of a release is still there, and means the same."""

import json

import pytest

from tests.released import surface


@pytest.fixture(scope="module")
def facts(release):
    return json.loads((release / "surface.json").read_text())


def is_kept(key, was, now):
    """A later release may require less, and may let a flag be repeated."""
    if key.endswith(" requires") and now != "gone":
        return set(now) <= set(was)
    if isinstance(was, dict) and isinstance(now, dict) and was.get("default", "") is None:
        now = now | {"default": None}  # an argument that was required may gain any default
    return now == was or (isinstance(was, dict) and now == was | {"repeats": True})


def assert_kept(released, now):
    pairs = {key: (was, now.get(key, "gone")) for key, was in released.items()}
    assert {key: pair for key, pair in pairs.items() if not is_kept(key, *pair)} == {}


def test_names_and_signatures(facts):
    assert_kept(facts["names"], surface.names())


def test_commands_and_flags(facts):
    assert_kept(facts["flags"], surface.flags())


def test_routes_and_documents(facts, service):
    assert_kept(facts["routes"], surface.routes(service.http.get("/openapi.json").json()))
