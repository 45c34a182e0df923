# TurtleBot3 Burger on Jazzy. The radius is measured from the middle of the axle.
/**:
  ros__parameters:
    enable_stamped_cmd_vel: true
    robot:
      radius: 0.115
      max_speed: 0.22
      max_turn_rate: 2.0
      max_accel: 1.0
      max_turn_accel: 3.0
      max_wheel_speed: 0.21
      wheel_separation: 0.16
      min_speed: 0.01  # a cautious guess, as is the next; a larger deadband is learned
      min_turn_rate: 0.05
    lidar:  # the LDS-01, LDS-02 and LDS-03 alike
      stamp: end
      reversed_sweep: true
      range_min: 0.16  # of an LDS-02, whose driver says 0 to 100; an LDS-01 has 0.12 to 3.5, an LDS-03 0.05 to 12
      range_max: 8.0
    controller:
      timeout: 0.5  # the lidar turns five times a second
