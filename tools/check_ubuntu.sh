#!/usr/bin/env bash
# Install the product over Ubuntu 24.04's versions of its libraries, then run and replay a mission.
set -euo pipefail
cd "$(dirname "$0")/.."
venv=build/ubuntu-24.04
unset PYTHONPATH
[ -d $venv ] || "${PYTHON:-python3}" -m venv $venv
$venv/bin/pip install -q --disable-pip-version-check -r tools/ubuntu-24.04.txt
# As on a robot, pip replaces only what is too old for it. The old coverage stays.
$venv/bin/pip install -q --disable-pip-version-check "numpy<2" .
$venv/bin/python -c 'import coverage, scipy; assert (coverage.__version__, scipy.__version__) == ("7.4.4", "1.11.4")'
rm -rf $venv/out
$venv/bin/htnav demo --out $venv/out/demo --record
$venv/bin/htnav replay $venv/out/demo/bag --out $venv/out/replay
