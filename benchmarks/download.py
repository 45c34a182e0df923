"""Download the public data sets from their own homes, check them, and convert them for the benchmarks.

A set is written only if its checksum is right. The exit status is 1 if any set is missing at the end.
"""

import argparse
import hashlib
import shutil
import sys
import tempfile
from collections.abc import Sequence
from http.client import HTTPException
from pathlib import Path
from subprocess import CalledProcessError
from urllib.request import urlopen

from benchmarks.data import default_folder
from benchmarks.data.sources import DATA_SETS, DataSet

_GITHUB = "https://raw.githubusercontent.com"
_PATIENCE = 60.0  # s of silence from the server


class DownloadError(Exception):
    """A set could not be had, or is not the one that was measured on."""


def main(argv: Sequence[str] | None = None, data_sets: Sequence[DataSet] = DATA_SETS) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.download", description=__doc__)
    parser.add_argument("--data", type=Path, default=default_folder(), help="the folder to fill")
    parser.add_argument("--mirror", default=_GITHUB, metavar="URL", help="has OWNER/REPOSITORY/COMMIT/PATH")
    arguments = parser.parse_args(argv)
    missing = 0
    for data_set in data_sets:
        print(data_set.credit, flush=True)
        try:
            _install(data_set, arguments.mirror.rstrip("/"), arguments.data)
        except (DownloadError, OSError, CalledProcessError) as error:
            print(f"error: {error}", file=sys.stderr)
            missing += 1
    print(f"{len(data_sets) - missing} of {len(data_sets)} sets were written to {arguments.data}")
    return int(missing > 0)


def _install(data_set: DataSet, mirror: str, folder: Path) -> None:
    home = f"{data_set.repository}/{data_set.commit}"
    contents = {place: _read(f"{mirror}/{home}/{path}") for path, place in data_set.files.items()}
    if (found := hashlib.sha256(b"".join(contents.values())).hexdigest()) != data_set.sha256:
        raise DownloadError(f"the files from {home} have the SHA-256 {found}, not {data_set.sha256}")
    with tempfile.TemporaryDirectory() as scratch:  # so that a failed conversion leaves nothing behind
        draft = Path(scratch, "data")
        for place, content in contents.items():
            (draft / place).parent.mkdir(parents=True, exist_ok=True)
            (draft / place).write_bytes(content)
        if data_set.convert:
            data_set.convert(draft)
        shutil.copytree(draft, folder, dirs_exist_ok=True)
    credits = folder / "CREDITS.txt"
    lines = credits.read_text(encoding="utf-8").splitlines() if credits.exists() else []
    lines.append(f"{data_set.credit}: https://github.com/{data_set.repository}/tree/{data_set.commit}")
    credits.write_text("\n".join(dict.fromkeys(lines)) + "\n", encoding="utf-8")


def _read(url: str) -> bytes:
    try:
        with urlopen(url, timeout=_PATIENCE) as response:
            return bytes(response.read())
    except (OSError, HTTPException, ValueError) as error:
        raise DownloadError(f"cannot download {url}: {error}") from None


if __name__ == "__main__":
    sys.exit(main())
