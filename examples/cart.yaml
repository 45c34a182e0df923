# A cart that passes a 0.8 m door, docks in a 0.84 m bay, backs out of it and comes home.
workspace: {center: [4, 2.5], size: [8, 5], kappa: 0.9999}
regions:
  home: {center: [1.2, 1.2], radius: 0.3}
  bay: {center: [7.2, 3.8], radius: 0.15, heading: 0}
task: F(bay & F home)
robot:
  footprint: [[0.475, 0.275], [-0.475, 0.275], [-0.475, -0.275], [0.475, -0.275]]
  max_reverse_speed: 0.25
simulation:
  start: [1.2, 3.8, 1.0]
  realistic: true
  obstacles:
    - {center: [3.5, 0.8], size: [0.12, 1.6], kappa: 1}
    - {center: [3.5, 3.7], size: [0.12, 2.6], kappa: 1}
    - {center: [7.2, 4.27], size: [1.6, 0.1], kappa: 1}
    - {center: [7.2, 3.33], size: [1.6, 0.1], kappa: 1}
