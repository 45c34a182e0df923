# For Nav2's TurtleBot3 sandbox in Gazebo; docs/how-to/gazebo.md has the steps. The world is not described here.
workspace: {center: [0, 0], size: [7, 7]}
regions:
  east: {center: [1.9, 0.5], radius: 0.2}
  north: {center: [-0.5, 1.8], radius: 0.2}
  home: {center: [-2.0, -0.5], radius: 0.2}
task: F(east & F(north & F home))
