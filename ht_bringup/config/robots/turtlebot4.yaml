# TurtleBot 4 on Jazzy, within the Create 3's default speed limit.
/**:
  ros__parameters:
    enable_stamped_cmd_vel: true
    robot:
      radius: 0.175
      max_speed: 0.3
      max_turn_rate: 1.9
      max_accel: 0.8
      max_turn_accel: 3.0
      max_wheel_speed: 0.306
      wheel_separation: 0.233
      min_speed: 0.01  # a cautious guess, as is the next; a larger deadband is learned
      min_turn_rate: 0.05
    sensors:
      bumpers: [hazard_detection]  # the Create 3's bumper and cliff sensors
    lidar:
      stamp: end
      reversed_sweep: true
    controller:
      timeout: 0.45
      latency: 0.2  # commands cross a second network link, to the Create 3
