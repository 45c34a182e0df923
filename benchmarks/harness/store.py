"""Results on disk, so that an interrupted run resumes. Other code or data never finds them."""

import hashlib
import json
import platform
import re
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

from ht_io.outputs import replacing

ROOT = Path(__file__).parents[2]

_LIBRARIES = ("networkx", "numba", "numpy", "ompl", "scipy", "shapely", "spottl")


class CodeChangedError(Exception):
    """A source file was edited during the run."""


class Store:
    """One JSON file a result, in a folder named after the code, the data, the libraries and the processor."""

    def __init__(self, out: Path, data: Path, root: Path = ROOT) -> None:
        self._root = root
        self._code = self._code_digest()
        everything = f"{self._code} {_digest(data, data.rglob('*'))} {platform_text()}"
        self.folder = out / "results" / hashlib.sha256(everything.encode()).hexdigest()[:16]

    def get(self, name: str) -> Any:
        """None if there is no such result."""
        try:
            return json.loads((self.folder / f"{name}.json").read_text())
        except (FileNotFoundError, ValueError):
            return None

    def put(self, name: str, result: Any) -> None:
        if self._code_digest() != self._code:
            raise CodeChangedError("the code changed during the run; start again to measure the new code")
        path = self.folder / f"{name}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.write_text(json.dumps(result))

    def _code_digest(self) -> str:
        patterns = ("ht_*/ht_*/**/*.py", "ht_*/ht_*/**/*.yaml", "ht_*/config/*", "benchmarks/**/*.py")
        return _digest(self._root, (path for pattern in patterns for path in self._root.glob(pattern)))


def platform_text() -> str:
    """The processor, Python and the libraries that the figures depend on."""
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    versions = [f"{name} {metadata.version(name)}" for name in _LIBRARIES]
    return ", ".join(
        [model[1] if model else platform.machine(), f"Python {platform.python_version()}", *versions]
    )


def _digest(root: Path, paths: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in sorted(filter(Path.is_file, paths)):
        with path.open("rb") as file:
            digest.update(bytes(path.relative_to(root)) + hashlib.sha256(file.read()).digest())
    return digest.hexdigest()
