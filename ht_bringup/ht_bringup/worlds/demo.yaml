# Errands in an 8 x 5 m flat. The robot knows the regions, and nothing of the walls or furniture.
workspace: {center: [4.0, 2.5], size: [8.0, 5.0], kappa: 0.9999}

regions:
  dock: {center: [0.6, 0.6], radius: 0.25, heading: 3.1416}
  kitchen: {center: [1.1, 3.9], radius: 0.25, action: load}
  desk: {center: [6.9, 3.8], radius: 0.25, action: unload}
  sofa: {center: [6.6, 1.0], radius: 0.25, action: unload}
  door: {center: [3.9, 4.5], radius: 0.25, wait: 2}
  rug: {center: [3.9, 1.0], size: [1.3, 0.9], kappa: 0.9}

signals: [bell]

# Fetch from the kitchen, serve the desk and the sofa in either order, then dock. Keep off the rug.
# Whenever the bell rings, answer the door first.
task: F(kitchen & F(desk & F dock) & F(sofa & F dock)) & G !rug & (bell -> door)

robot: {radius: 0.15, max_speed: 0.6, max_turn_rate: 2.0, max_accel: 1.0, max_turn_accel: 4.0}

# The truth, which only the simulator reads.
simulation:
  start: [1.3, 0.7, 0.8]
  lidar: {range: 2.5, fov_deg: 360, beams: 360}
  realistic: true  # a lagging base, a sweeping and noisy lidar, and a pose that SLAM corrects
  time_limit: 180
  events:
    - {at: 11, signal: bell, duration: 0.5}
  obstacles:
    # The kitchen's walls and counter
    - {center: [0.6, 2.6], size: [1.4, 0.12], kappa: 0.999}
    - {center: [2.8, 3.8], size: [0.12, 2.5], kappa: 0.999}
    - {center: [2.55, 2.6], size: [0.62, 0.12], kappa: 0.999}
    - {center: [1.0, 4.78], size: [2.0, 0.5]}
    # The study's walls and desk
    - {center: [5.0, 4.0], size: [0.12, 2.1], kappa: 0.999}
    - {center: [5.3, 3.0], size: [0.72, 0.12], kappa: 0.999}
    - {center: [7.4, 3.0], size: [1.4, 0.12], kappa: 0.999}
    - {center: [7.0, 4.7], size: [1.4, 0.6]}
    # The sofa, a round table, an armchair, a shelf and two plants
    - {center: [7.6, 1.1], size: [0.7, 1.8], kappa: 0.9}
    - {center: [5.6, 1.2], size: [0.7, 0.7], kappa: 0.0}
    - {center: [2.3, 1.3], size: [0.7, 0.6], theta: 0.5, kappa: 0.85}
    - {center: [3.9, 0.1], size: [2.2, 0.3]}
    - {center: [3.9, 3.1], size: [0.35, 0.35], kappa: 0.0}
    - {center: [0.3, 2.15], size: [0.35, 0.35], kappa: 0.0}
