cmake_minimum_required(VERSION 3.16)
project(ht_interfaces)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  action/DoAction.action
  action/RunMission.action
  msg/ActiveMission.msg
  msg/Failure.msg
  msg/Field.msg
  msg/Heartbeat.msg
  msg/MissionStatus.msg
  msg/Mover.msg
  msg/Movers.msg
  msg/Obstacles.msg
  msg/Route.msg
  msg/Waypoint.msg
  srv/AddTask.srv
  srv/CancelTask.srv
  srv/SampleField.srv
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
