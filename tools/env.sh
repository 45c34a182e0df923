# Source this in bash, after `make setup`, to get htnav, the nodes and ROS 2 in your shell.
HT_ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
export HT_ROOT VIRTUAL_ENV=$HT_ROOT/.venv
export PATH=$VIRTUAL_ENV/bin:$PATH

if [ -d "$VIRTUAL_ENV/share/rclpy" ]; then # ROS 2 came as wheels
    export AMENT_PREFIX_PATH=$VIRTUAL_ENV CMAKE_PREFIX_PATH=$VIRTUAL_ENV
    ROS_DISTRO=$(cat "$VIRTUAL_ENV/ros_distro")
    export ROS_DISTRO ROS_VERSION=2 ROS_PYTHON_VERSION=3 RMW_IMPLEMENTATION=rmw_fastrtps_cpp
    # Without these two, a hook in the wheels starts every Python twice to set the path.
    LD_LIBRARY_PATH=$VIRTUAL_ENV/lib$(printf ':%s' "$VIRTUAL_ENV"/lib/python3*/site-packages/ros_*.libs)${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
    export LD_LIBRARY_PATH _ROS_WHEELS_BOOTSTRAP_COMPLETE=1
fi

if [ -f "$HT_ROOT/install/local_setup.bash" ]; then
    COLCON_PYTHON_EXECUTABLE=$VIRTUAL_ENV/bin/python . "$HT_ROOT/install/local_setup.bash"
fi
