cmake_minimum_required(VERSION 3.16)
project(gz_relay)

find_package(gz-transport13 REQUIRED)
add_executable(gz_relay relay.cc)
target_compile_features(gz_relay PRIVATE cxx_std_17)
target_link_libraries(gz_relay gz-transport13::core)
