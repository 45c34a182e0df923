# Shortens the build of an interface package beside ROS 2 from wheels, where no C++ node can use it.
# tools/setup.sh passes this as CMAKE_PROJECT_INCLUDE.

# Each generator registers itself in this list when it is found.
function(leave_out_cpp name access value)
  if(access STREQUAL "READ_ACCESS" AND value MATCHES "_cpp:")
    list(FILTER value EXCLUDE REGEX "_cpp:")
    set(${name} "${value}" PARENT_SCOPE)
  endif()
endfunction()
variable_watch(AMENT_EXTENSIONS_rosidl_generate_idl_interfaces leave_out_cpp)

# Most of these two targets' time goes on the same headers, again for each message.
function(join_sources)
  foreach(target ${PROJECT_NAME}__rosidl_typesupport_fastrtps_c ${PROJECT_NAME}__rosidl_generator_py)
    if(TARGET ${target})
      set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    endif()
  endforeach()
endfunction()
cmake_language(DEFER CALL join_sources)
