# What "tuned" lays over Nav2's shipped parameters. A section applies if each word of its name is
# "all", the controller or the course. Later sections win. Each course has its own robot.

all:
  global_costmap:
    update_frequency: 2.0
    track_unknown_space: false
    obstacle_layer.scan.inf_is_valid: true  # or a beam that hits nothing clears nothing
  local_costmap:
    update_frequency: 10.0
    plugins: [obstacle_layer, inflation_layer]  # one planar lidar needs no voxels
    obstacle_layer:
      plugin: nav2_costmap_2d::ObstacleLayer
      observation_sources: scan
      scan: {data_type: LaserScan, clearing: true, max_obstacle_height: 2.0, inf_is_valid: true}
  controller_server:
    progress_checker: {required_movement_radius: 0.2, movement_time_allowance: 5.0}

# The costmaps see as far as is useful, and the local one holds the controller's horizon.
rooms:
  global_costmap: &fine
    resolution: 0.025
    obstacle_layer.scan: {obstacle_max_range: 3.3, raytrace_max_range: 3.5}
    inflation_layer: {inflation_radius: 0.5, cost_scaling_factor: 6.0}
  local_costmap: *fine
barn:
  global_costmap:
    obstacle_layer.scan: &far {obstacle_max_range: 8.0, raytrace_max_range: 9.0}
    inflation_layer: {inflation_radius: 0.8, cost_scaling_factor: 4.0}
  local_costmap:
    width: 8
    height: 8
    obstacle_layer.scan: *far
    inflation_layer: {inflation_radius: 0.55, cost_scaling_factor: 5.0}
crowds:
  global_costmap:
    {update_frequency: 5.0, resolution: 0.1, obstacle_layer.scan: *far, inflation_layer.inflation_radius: 0.9}
  local_costmap: {width: 7, height: 7, obstacle_layer.scan: *far}

mppi:
  controller_server:
    FollowPath:
      visualize: false
      regenerate_noises: false
      batch_size: 1000
      time_steps: 40
      open_loop: true  # the base lags, so planning from its measured speed hardly speeds up
      GoalAngleCritic.enabled: false
mppi rooms:
  controller_server:
    FollowPath:
      # MPPI alone is slow to turn round to the next stop, so Nav2's shim does that for it.
      plugin: nav2_rotation_shim_controller::RotationShimController
      primary_controller: nav2_mppi_controller::MPPIController
      closed_loop: false
      rotate_to_heading_angular_vel: 1.6
      max_angular_accel: 4.0
      angular_dist_threshold: 1.1
      angular_disengage_threshold: 0.7
      forward_sampling_distance: 0.25
      simulate_ahead_time: 0.2
      time_steps: 32
      vx_std: 0.3
      wz_std: 0.9
      # A stop is often near, but behind a wall; so keep to the path until it is very near.
      GoalCritic.threshold_to_consider: 0.4
      PathFollowCritic: {threshold_to_consider: 0.4, cost_weight: 8.0, offset_from_furthest: 10}
      PathAngleCritic: {threshold_to_consider: 0.2, cost_weight: 6.0, max_angle_to_furthest: 0.7}
      CostCritic.near_goal_distance: 0.3
mppi barn:
  controller_server:
    FollowPath: {vx_std: 0.8, wz_std: 0.6, prune_distance: 4.5}
mppi crowds:
  controller_server:
    FollowPath:
      vx_std: 0.5
      wz_std: 0.9
      prune_distance: 3.5
      PathAlignCritic: {offset_from_furthest: 10, cost_weight: 4.0}
      PathAngleCritic.cost_weight: 6.0
      CostCritic.cost_weight: 6.0
  collision_monitor: {FootprintApproach.time_before_collision: 0.6}

pursuit:
  controller_server:
    FollowPath:
      use_velocity_scaled_lookahead_dist: true
      max_allowed_time_to_collision_up_to_carrot: 0.5
      max_angular_accel: 15.0  # it adds this to the lagging measured rate; the smoother keeps the true limit
pursuit rooms:
  controller_server:
    FollowPath:
      lookahead_time: 0.8
      min_lookahead_dist: 0.25
      max_lookahead_dist: 0.45
      regulated_linear_scaling_min_radius: 0.5
      cost_scaling_dist: 0.25
      inflation_cost_scaling_factor: 6.0
      approach_velocity_scaling_dist: 0.3
      rotate_to_heading_angular_vel: 1.5
pursuit barn:
  controller_server:
    FollowPath:
      desired_linear_vel: 1.4  # at 2 m/s it swerves, and arrives later
      lookahead_time: 1.0
      min_lookahead_dist: 0.5
      max_lookahead_dist: 1.1
      regulated_linear_scaling_min_radius: 1.5
      cost_scaling_dist: 0.55
      inflation_cost_scaling_factor: 5.0
pursuit crowds:
  controller_server:
    FollowPath:
      lookahead_time: 0.9
      min_lookahead_dist: 0.5
      max_lookahead_dist: 1.1
      max_allowed_time_to_collision_up_to_carrot: 1.0
