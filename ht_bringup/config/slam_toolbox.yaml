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

    # An error of the heading stays in the map, and 0.01 rad is 0.2 m after 20 m. Its own step is 0.0035 rad.
    fine_search_angle_offset: 0.0005
    coarse_angle_resolution: 0.015  # an even number of fine steps
    coarse_search_angle_offset: 0.3  # keep this wide: it matches nothing while the robot turns on the spot
    # With its own blur of 0.1 m, a short lidar's pose strays about twice as far.
    correlation_search_space_smear_deviation: 0.05
    # Searches are squares of this side, in m. These are smaller than its own, to pay for finer steps and more beams.
    correlation_search_space_dimension: 0.32
    loop_search_space_dimension: 6.0

    # With a least turn, a scan that comes just short of 0.5 m is dropped, and the next is taken at 0.9 m.
    minimum_travel_heading: 0.0
    scan_buffer_size: 20
    scan_buffer_maximum_scan_distance: 16.0
