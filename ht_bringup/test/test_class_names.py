"""One name has one meaning."""

import ast
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[2]
PACKAGES = ("ht_common", "ht_controller", "ht_perception", "ht_planner", "ht_potentials")


def test_no_two_classes_in_the_navigation_packages_share_a_name():
    files = [file for package in PACKAGES for file in (ROOT / package / package).rglob("*.py")]
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text()))]
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []
