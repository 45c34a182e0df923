import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_wheel_holds_every_file_of_every_package_and_the_command(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    (path,) = tmp_path.glob("*.whl")
    sources = [
        file
        for file in ROOT.glob("ht_*/ht_*/**/*.*")
        if file.suffix in (".py", ".yaml", ".html", ".css", ".js", ".in", ".txt", ".cc")
    ]
    wanted = {"/".join(file.relative_to(ROOT).parts[1:]) for file in sources}
    with zipfile.ZipFile(path) as wheel:
        assert "ht_bringup/worlds/demo.yaml" in wanted and wanted <= set(wheel.namelist())
        entry_points = next(name for name in wheel.namelist() if name.endswith("entry_points.txt"))
        assert b"htnav = ht_bringup.cli:main" in wheel.read(entry_points)
