# TurtleBot3 Waffle and Waffle Pi on Jazzy. The plates, and the wheels that stand out beside them.
/**:
  ros__parameters:
    enable_stamped_cmd_vel: true
    robot:
      footprint: "[[0.077, 0.153], [-0.204, 0.153], [-0.204, -0.153], [0.077, -0.153]]"
      max_speed: 0.26
      max_reverse_speed: 0.1
      max_turn_rate: 1.8
      max_accel: 1.0
      max_turn_accel: 3.0
      max_wheel_speed: 0.26
      wheel_separation: 0.287
      min_speed: 0.01  # a cautious guess, as is the next; a larger deadband is learned
      min_turn_rate: 0.05
    lidar:  # the LDS-01, LDS-02 and LDS-03 alike
      stamp: end
      reversed_sweep: true
      range_min: 0.16  # of an LDS-02, whose driver says 0 to 100; an LDS-01 has 0.12 to 3.5, an LDS-03 0.05 to 12
      range_max: 8.0
    controller:
      timeout: 0.5  # the lidar turns five times a second
