# From one side of a box to the other: over it, or behind it, on the robot's side.
name: cobotta_obstacle
world:
  collision_objects:
    - id: bench
      header: {frame_id: world}
      primitives:
        - {type: box, dimensions: [0.7, 0.8, 0.02]}
      primitive_poses:
        - {position: [0.15, 0.0, -0.012], orientation: [0, 0, 0, 1]}
    - id: box
      header: {frame_id: world}
      primitives:
        - {type: box, dimensions: [0.1, 0.07, 0.15]}
      primitive_poses:
        - {position: [0.32, 0.0, 0.075], orientation: [0, 0, 0, 1]}
object_colors:
  - {id: bench, color: {r: 0.25, g: 0.27, b: 0.31, a: 1.0}}
  - {id: box, color: {r: 0.45, g: 0.55, b: 0.68, a: 1.0}}
