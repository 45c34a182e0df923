<?xml version="1.0"?>
<package format="3">
  <name>ht_perception</name>
  <version>0.1.0</version>
  <description>Fits squircles to lidar scans</description>
  <maintainer email="maintainers@example.org">Harmonic Tree maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>ht_common</exec_depend>
  <exec_depend>ht_interfaces</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
