"""The body's shape is chosen in a few places, which docs/explanation/architecture.md lists."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[2]
PACKAGES = ("ht_common", "ht_controller", "ht_perception", "ht_planner", "ht_potentials")


def asks_the_shape(function):
    conditions = (node.test for node in ast.walk(function) if isinstance(node, ast.If | ast.IfExp))
    has_manoeuvre = any(ast.unparse(each).endswith("route.manoeuvre") for each in conditions)
    return has_manoeuvre or ".is_round" in ast.unparse(function)


def test_navigation_asks_what_was_chosen_and_not_the_shape():
    files = [file for package in PACKAGES for file in (ROOT / package / package).rglob("*.py")]
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text()))]
    asking = {node.name for node in nodes if isinstance(node, ast.FunctionDef) and asks_the_shape(node)}
    assert asking == {"search_for", "guide_for", "follower_for", "handling_for"}
