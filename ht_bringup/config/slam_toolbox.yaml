# For slam:=true. All else is as slam_toolbox has it; start it yourself to tune it.
/**:
  ros__parameters:
    mode: mapping
    map_frame: map  # the launch file replaces the three frames by the nodes' own
    odom_frame: odom
    base_frame: base_link
    scan_topic: scan_for_slam
    transform_publish_period: 0.02
    transform_timeout: 0.2
    resolution: 0.05
    minimum_distance_penalty: 0.5  # as in the file that it ships, which this one replaces; its code has 0.05
