#!/usr/bin/env bash
# Install what the project needs into .venv/ and build the ROS packages into install/.
# A sourced ROS 2 installation is used if there is one; otherwise ROS 2 comes as wheels.
# Each step is skipped while what it depends on is unchanged.
# With --checks, add the test tools. With --for MISSION, compile only the kernels that it needs.
set -eo pipefail
cd "$(dirname "$0")/.."
root=$PWD
python=${PYTHON:-python3}
distro=${HT_ROS_DISTRO:-jazzy} # of the wheels

fail() {
    printf '%s\n' "$@" >&2
    exit 1
}

sourced_ros() {
    local prefix IFS=:
    for prefix in ${AMENT_PREFIX_PATH:-}; do
        if [ "$prefix" != "$root/.venv" ] && [ -d "$prefix/share/rclpy" ]; then
            echo "$prefix"
            return
        fi
    done
}

check_system() {
    local missing=() tool
    for tool in gcc g++ make cmake; do
        command -v "$tool" >/dev/null || missing+=("$tool")
    done
    if command -v "$python" >/dev/null; then
        "$python" -c 'import ensurepip' 2>/dev/null || missing+=(python3-venv)
        [ -f "$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" ] ||
            missing+=(python3-dev)
    else
        missing+=(python3 python3-venv python3-dev)
    fi
    [ ${#missing[@]} = 0 ] ||
        fail "Missing: ${missing[*]}. Install with:" "    sudo apt-get install ${missing[*]}"

    local version
    version=$("$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])')
    if [ -n "$ros" ]; then
        "$python" -c 'import rclpy' 2>/dev/null ||
            fail "$python cannot import rclpy from $ros. Name the Python of that installation:" \
                "    make PYTHON=/usr/bin/python3"
    elif [ ! -f "tools/ros-$distro.txt" ]; then
        fail "HT_ROS_DISTRO must be jazzy or kilted, not $distro."
    elif [ "$(uname -m)" != x86_64 ]; then
        fail "ROS 2 has no wheels for $(uname -m). Install ROS 2, source its setup.bash and try again."
    elif [ "$version" != 3.11 ] && [ "$version" != 3.12 ]; then
        fail "The ROS 2 wheels need Python 3.11 or 3.12, and $python is $version." \
            "Source a ROS 2 Jazzy installation, or name another Python: make PYTHON=python3.12"
    fi
}

# step STAMP INPUTS TITLE FUNCTION: run FUNCTION, quietly, unless it has already run on these inputs.
step() {
    local stamp=$1 digest log status
    digest=$(sha256sum <<<"$2")
    [ "$(cat "$stamp" 2>/dev/null)" != "$digest" ] || return 0
    echo "$3"
    log=$(mktemp)
    set +e
    (set -e; "$4") >"$log" 2>&1
    status=$?
    set -e
    [ $status = 0 ] || fail "$(tail -n 40 "$log")" "That step failed. The whole log is in $log."
    rm "$log"
    echo "$digest" >"$stamp"
}

create_environment() {
    rm -rf .venv build install
    "$python" -m venv ${ros:+--system-site-packages} .venv
    touch .venv/COLCON_IGNORE
    echo "$distro" >.venv/ros_distro
    .venv/bin/pip install uv
}

# uv is many times quicker than pip, but reads none of its settings. So pip has the last try.
install() {
    local index=${PIP_INDEX_URL:-$(.venv/bin/pip config get global.index-url 2>/dev/null || true)}
    UV_SYSTEM_CERTS=1 .venv/bin/uv pip install --python .venv/bin/python ${index:+--default-index "$index"} "$@" ||
        .venv/bin/pip install "$@"
}

install_libraries() {
    if [ -n "$ros" ]; then
        # rclpy's messages were compiled against the installation's numpy.
        # Not with uv, which does not see the system's packages, and would install them again.
        .venv/bin/pip install -r tools/build-tools.txt -r tools/spot.txt -e ".[ui]" \
            "numpy==$(.venv/bin/python -c 'import numpy; print(numpy.__version__)')"
    else
        install -r tools/build-tools.txt -r "tools/ros-$distro.txt" -e ".[ui]"
        # The message wheels export include paths of the machine that built them.
        sed -i 's#INTERFACE_INCLUDE_DIRECTORIES "/opt/python/[^"]*"#INTERFACE_INCLUDE_DIRECTORIES ""#' \
            .venv/share/*/cmake/export_*__rosidl_generator_pyExport.cmake
        touch .venv/local_setup.sh
    fi
}

install_checks() {
    if [ -n "$ros" ]; then .venv/bin/pip install -r tools/check-tools.txt; else install -r tools/check-tools.txt; fi
    # It reads launch files where ros2 launch is absent. Its own requirements would replace ROS's lark.
    [ "$(uname -m)" != x86_64 ] || install --no-deps play-launch==0.16.0
}

build_packages() {
    local paths=(ht_*) options=(-DBUILD_TESTING=OFF "-DPython3_EXECUTABLE=$root/.venv/bin/python")
    if [ -z "$ros" ]; then
        paths+=(tools/stand_ins/tf2_msgs "tools/stand_ins/$distro/nav2_msgs")
        options+=("-DCMAKE_PROJECT_INCLUDE=$root/tools/python_only.cmake")
    fi
    . tools/env.sh
    MAKEFLAGS=-j$(nproc) HTNAV_SKIP_COMPILE=1 python -m colcon --log-base build/log build --symlink-install \
        --parallel-workers 3 --paths "${paths[@]}" --cmake-args "${options[@]}"
    # Leaves the bytecode of all that the nodes import, even if they may never write it themselves.
    . tools/env.sh
    python -c 'import ht_bringup.ros.composed, ht_bringup.ros.runner, ht_planner.ros.nav2, ht_planner.ros.nav2_queries' || true
}

# After tools/env.sh, python3 is the environment's own; it must not be asked to replace itself.
PATH=$(tr : '\n' <<<"$PATH" | grep -vxF "$root/.venv/bin" | paste -sd:)
ros=$(sourced_ros)
check_system
unset PYTHONDONTWRITEBYTECODE # uv compiles nothing, and the build starts Python a hundred times
step .venv/created "$root $ros $distro $("$python" --version)" "Creating .venv/" create_environment
step .venv/libraries "$(sed '/^\[tool/,$d' pyproject.toml; cat tools/{build-tools,spot,"ros-$distro"}.txt)" \
    "Installing the libraries${ros:+ beside $ros}" install_libraries
[ "${1:-}" != --checks ] ||
    step .venv/checks "$(cat tools/check-tools.txt; declare -f install_checks)" "Installing the test tools" install_checks
# Not a step, since the cache is the user's and knows what it lacks.
# It gives way to the build, whose last packages can only be built one after another.
mission=()
[ "${1:-}" != --for ] || mission=("$2")
nice .venv/bin/htnav compile "${mission[@]}" &
compiling=$!
trap 'kill $compiling 2>/dev/null || true' EXIT
step install/built "$(
    find ht_interfaces tools/stand_ins -type f | sort | xargs cat ht_*/{package.xml,setup.py} tools/python_only.cmake
    find ht_* -path '*/launch/*.launch.*' ! -name '*.pyc' -o -path '*/config/*' | sort
)" "Building the ROS packages" build_packages
wait $compiling
trap - EXIT
