<?xml version="1.0"?>
<package format="3">
  <name>ht_io</name>
  <version>0.1.0</version>
  <description>Bags, laser logs, map import, pictures and reports of Harmonic Tree</description>
  <maintainer email="maintainers@example.org">Harmonic Tree maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>ht_common</exec_depend>
  <exec_depend>ht_planner</exec_depend>
  <exec_depend>ht_potentials</exec_depend>
  <exec_depend>ht_sim</exec_depend>
  <exec_depend condition="$HT_DESKTOP == 1">python3-matplotlib</exec_depend>
  <exec_depend condition="$HT_DESKTOP == 1">python3-networkx</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
