# The near door shuts as the robot comes, so it takes the far one, where someone walks to and fro.
workspace: {center: [4, 3], size: [8, 6], kappa: 0.9999}
regions:
  desk: {center: [6.8, 1.2], radius: 0.3}
task: F desk
simulation:
  start: [1, 1.2, 0]
  realistic: true
  obstacles:
    - {center: [4, 0.35], size: [0.12, 0.7], kappa: 1}
    - {center: [4, 2.85], size: [0.12, 2.3], kappa: 1}
    - {center: [4, 5.6], size: [0.12, 0.8], kappa: 1}
  doors:
    - {center: [4, 1.2], size: [0.06, 1.0], kappa: 1, closes_at: 3}
  people:
    - {path: [[6, 5.5], [6, 0.5]], speed: 0.6, repeat: true, gives_way: false}
