<?xml version="1.0"?>
<package format="3">
  <name>ht_bringup</name>
  <version>0.1.0</version>
  <description>Launch files, robot settings and the htnav command of Harmonic Tree</description>
  <maintainer email="maintainers@example.org">Harmonic Tree maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- A robot gets Gazebo, RViz and what needs RViz only if HT_DESKTOP=1 is set for rosdep. -->
  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>ht_common</exec_depend>
  <exec_depend>ht_controller</exec_depend>
  <exec_depend>ht_interfaces</exec_depend>
  <exec_depend>ht_io</exec_depend>
  <exec_depend>ht_perception</exec_depend>
  <exec_depend>ht_planner</exec_depend>
  <exec_depend>ht_potentials</exec_depend>
  <exec_depend>ht_sim</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-venv</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend condition="$HT_DESKTOP == 1">ros_gz_bridge</exec_depend>
  <exec_depend condition="$HT_DESKTOP == 1">ros_gz_sim</exec_depend>
  <exec_depend condition="$HT_DESKTOP == 1">rviz2</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend condition="$HT_DESKTOP == 1">slam_toolbox</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>unique_identifier_msgs</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
