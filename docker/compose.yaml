# Linted, but never yet run. docs/how-to/docker.md explains each service.
#   docker compose -f docker/compose.yaml up simulation
name: harmonic-tree

x-common: &common
  build:
    context: ..
    dockerfile: docker/Dockerfile
  image: harmonic-tree
  pull_policy: build
  init: true
  cap_drop: [ALL]
  stop_grace_period: 20s
  volumes:
    - &missions
      type: bind
      source: ${MISSIONS:-../ht_bringup/ht_bringup/worlds}
      target: /missions
      read_only: true

services:
  # Gazebo with no window. Nothing outside the container hears it.
  simulation:
    <<: *common
    profiles: [simulation]
    command: [ros2, launch, ht_bringup, gazebo.launch.py, "gui:=false", "mission:=/missions/${MISSION:-demo.yaml}"]

  # The same, with the windows of Gazebo and RViz on your X display.
  desktop:
    <<: *common
    profiles: [desktop]
    environment:
      DISPLAY: ${DISPLAY:-:0}
      QT_X11_NO_MITSHM: "1"
    volumes:
      - *missions
      - /tmp/.X11-unix:/tmp/.X11-unix:ro
    command: [ros2, launch, ht_bringup, gazebo.launch.py, "rviz:=true", "mission:=/missions/${MISSION:-demo.yaml}"]

  # The navigation nodes, on the host's network beside the robot's drivers. They wait for a mission.
  robot:
    <<: *common
    profiles: [robot]
    network_mode: host
    environment:
      ROS_DOMAIN_ID: ${ROS_DOMAIN_ID:-0}
      ROS_AUTOMATIC_DISCOVERY_RANGE: ${ROS_AUTOMATIC_DISCOVERY_RANGE:-SUBNET}
      # Fast DDS would choose shared memory, which does not reach out of the container, and lose every message.
      FASTDDS_BUILTIN_TRANSPORTS: UDPv4
    command: [ros2, launch, ht_bringup, robot.launch.py, "robot:=${ROBOT:-generic}", "slam:=${SLAM:-true}"]
