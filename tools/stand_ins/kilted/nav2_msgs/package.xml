<?xml version="1.0"?>
<package format="3">
  <name>nav2_msgs</name>
  <version>0.1.0</version>
  <description>The part of Nav2's interfaces that the planner serves, with Kilted's fields, for ROS 2 from wheels, which lacks it</description>
  <maintainer email="maintainers@example.org">Harmonic Tree maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <buildtool_depend>rosidl_default_generators</buildtool_depend>
  <depend>action_msgs</depend>
  <depend>builtin_interfaces</depend>
  <depend>geometry_msgs</depend>
  <depend>nav_msgs</depend>
  <member_of_group>rosidl_interface_packages</member_of_group>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
