# What "tuned" lays over Nav2's shipped parameters. A section applies if each word of its name is
# "all", the controller or the course. Later sections win. Each course has its own robot.

all:
  global_costmap:
    update_frequency: 2.0
    track_unknown_space: false
    obstacle_layer.scan: {inf_is_valid: true}  # or a beam that hits nothing clears nothing
  local_costmap:
    plugins: [obstacle_layer, inflation_layer]  # one planar lidar needs no voxels
    obstacle_layer:
      plugin: nav2_costmap_2d::ObstacleLayer
      observation_sources: scan
      scan: {data_type: LaserScan, clearing: true, max_obstacle_height: 2.0, inf_is_valid: true}
    update_frequency: 10.0
  controller_server:
    progress_checker: {required_movement_radius: 0.2, movement_time_allowance: 5.0}

# The costmaps see as far as is useful, and the local one holds the controller's horizon.
rooms:
  global_costmap:
    resolution: 0.025
    obstacle_layer.scan: &near {obstacle_max_range: 3.3, raytrace_max_range: 3.5}
    inflation_layer: &narrow {inflation_radius: 0.5, cost_scaling_factor: 6.0}
  local_costmap: {resolution: 0.025, obstacle_layer.scan: *near, inflation_layer: *narrow}
barn:
  global_costmap:
    obstacle_layer.scan: &far {obstacle_max_range: 8.0, raytrace_max_range: 9.0}
    inflation_layer: {inflation_radius: 0.8, cost_scaling_factor: 4.0}
  local_costmap:
    {width: 8, height: 8, obstacle_layer.scan: *far, inflation_layer: {inflation_radius: 0.55, cost_scaling_factor: 5.0}}
crowds:
  global_costmap: {resolution: 0.1, obstacle_layer.scan: *far, inflation_layer.inflation_radius: 0.9}
  local_costmap: {width: 7, height: 7, obstacle_layer.scan: *far}

mppi:
  controller_server:
    FollowPath:
      visualize: false
      regenerate_noises: false
      batch_size: 1000
      open_loop: true  # the base lags, so planning from its measured speed never speeds up
      wz_std: 0.6
      GoalAngleCritic.enabled: false
mppi rooms:
  controller_server:
    FollowPath: {time_steps: 40, GoalCritic.threshold_to_consider: 0.6, PathFollowCritic.threshold_to_consider: 0.6, CostCritic.near_goal_distance: 0.3}
mppi barn:
  controller_server:
    FollowPath: {time_steps: 40, vx_std: 0.8, prune_distance: 4.5}
mppi crowds:
  controller_server:
    FollowPath: {vx_std: 0.5, prune_distance: 3.5, PathAlignCritic.offset_from_furthest: 10}

pursuit:
  controller_server:
    FollowPath:
      use_velocity_scaled_lookahead_dist: true
      max_allowed_time_to_collision_up_to_carrot: 0.5
      max_angular_accel: 15.0  # it adds this to the lagging measured rate; the smoother keeps the true limit
pursuit rooms:
  controller_server:
    FollowPath:
      {lookahead_time: 0.8, min_lookahead_dist: 0.25, max_lookahead_dist: 0.45, regulated_linear_scaling_min_radius: 0.5,
       cost_scaling_dist: 0.25, inflation_cost_scaling_factor: 6.0, approach_velocity_scaling_dist: 0.3, rotate_to_heading_angular_vel: 1.5}
pursuit barn:
  controller_server:
    FollowPath:
      {desired_linear_vel: 1.4, lookahead_time: 1.0, min_lookahead_dist: 0.5, max_lookahead_dist: 1.1, regulated_linear_scaling_min_radius: 1.5,
       cost_scaling_dist: 0.55, inflation_cost_scaling_factor: 5.0}
pursuit crowds:
  controller_server:
    FollowPath: {lookahead_time: 0.9, min_lookahead_dist: 0.5, max_lookahead_dist: 1.1}
