# ROS 2 Jazzy, Gazebo Harmonic and Harmonic Tree, for x86-64 and ARM. Linted, but never yet built.
#   docker build -f docker/Dockerfile -t harmonic-tree .
# With --build-arg HT_DESKTOP=0 it holds only what a robot needs. On ARM it builds Spot, which is slow.

# Only the manifests, so that a change to the code does not install Gazebo again.
FROM ros:jazzy-ros-base AS manifests
WORKDIR /source
COPY . .
RUN mkdir /manifests && cp --parents ht_*/package.xml /manifests

FROM ros:jazzy-ros-base
SHELL ["/bin/bash", "-o", "pipefail", "-c"]
ARG DEBIAN_FRONTEND=noninteractive
ARG HT_DESKTOP=1

COPY --from=manifests /manifests /tmp/manifests
# With HT_DESKTOP=1, rosdep brings Gazebo, RViz and slam_toolbox.
# ROS's apt repository keeps only the newest version of a package, so none can be pinned, and the base
# image's packages must be upgraded to match the new ones. Mesa renders the lidar where there is no GPU.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get upgrade -y \
    && apt-get install -y --no-install-recommends python3-dev python3-venv \
    && if [ "$HT_DESKTOP" = 1 ]; then apt-get install -y --no-install-recommends libegl1 libegl-mesa0 libgl1-mesa-dri; fi \
    && rosdep update --rosdistro jazzy \
    && rosdep install -y --rosdistro jazzy --ignore-src --from-paths /tmp/manifests \
    && rm -rf /var/lib/apt/lists/* /tmp/manifests \
    && install -d -o ubuntu -g ubuntu /opt/harmonic-tree

USER 1000:1000
ENV HOME=/home/ubuntu
WORKDIR /opt/harmonic-tree
COPY --chown=1000:1000 . .
# The demo proves the installation.
# hadolint ignore=SC1091
RUN . /opt/ros/jazzy/setup.bash \
    && PIP_NO_CACHE_DIR=1 make setup \
    && docker/entrypoint.sh htnav demo --out /tmp/demo \
    && rm -r /tmp/demo

# On SIGTERM, `ros2 launch` leaves without stopping its nodes, so the robot would get no last zero velocity.
STOPSIGNAL SIGINT
ENTRYPOINT ["/opt/harmonic-tree/docker/entrypoint.sh"]
CMD ["ros2", "launch", "ht_bringup", "gazebo.launch.py", "gui:=false"]
