name: CI

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 3 * * *"

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    # Debian, since Ubuntu ships Chromium only as a snap. Some tests make network namespaces.
    # The image has micromamba, which installs Gazebo.
    container:
      image: mambaorg/micromamba:2-debian12
      options: --user root --cap-add NET_ADMIN --cap-add SYS_ADMIN --security-opt apparmor=unconfined
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run ${{ github.event_name == 'schedule' && '--long' || '' }}
