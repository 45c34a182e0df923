# Any differential drive. Copy this file, fill it in, and pass it as params_file.
# docs/reference/ros.md lists every parameter.
/**:
  ros__parameters:
    global_frame: map
    base_frame: base_link
    pose_source: tf
    enable_stamped_cmd_vel: false
    # Figures given here are limits that no mission file can loosen.
    # robot:
    #   radius: 0.18
    #   footprint: "[[0.3, 0.2], [-0.3, 0.2], [-0.3, -0.2], [0.3, -0.2]]"  # in place of the radius
    #   max_speed: 0.5
    #   max_reverse_speed: 0.0
    #   max_turn_rate: 2.0
    #   max_accel: 1.0
    #   max_turn_accel: 4.0
    #   min_speed: 0.0        # below these two the base does not move
    #   min_turn_rate: 0.0
