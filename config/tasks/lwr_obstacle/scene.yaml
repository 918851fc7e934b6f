# From one side of a box to the other: over it, or behind it, on the robot's side.
name: lwr_obstacle
world:
  collision_objects:
    - id: floor
      header: {frame_id: world}
      primitives:
        - {type: box, dimensions: [1.4, 1.8, 0.04]}
      primitive_poses:
        - {position: [0.3, 0.0, -0.022], orientation: [0, 0, 0, 1]}
    - id: box
      header: {frame_id: world}
      primitives:
        - {type: box, dimensions: [0.24, 0.18, 0.5]}
      primitive_poses:
        - {position: [0.74, 0.0, 0.25], orientation: [0, 0, 0, 1]}
object_colors:
  - {id: floor, color: {r: 0.25, g: 0.27, b: 0.31, a: 1.0}}
  - {id: box, color: {r: 0.45, g: 0.55, b: 0.68, a: 1.0}}
