# Clearpath Jackal (J100) on Jazzy, with its wheels and fenders, at half of its top speed.
# Launch it with scan:=sensors/lidar2d_0/scan.
/**:
  ros__parameters:
    enable_stamped_cmd_vel: true
    robot:
      footprint: "[[0.254, 0.215], [-0.254, 0.215], [-0.254, -0.215], [0.254, -0.215]]"
      max_speed: 1.0
      max_reverse_speed: 0.3
      max_turn_rate: 1.5
      max_accel: 1.5
      max_turn_accel: 4.0
      wheel_separation: 0.376
