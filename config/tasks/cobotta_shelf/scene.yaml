# From under a shelf to above it: round its left side, or its right.
name: cobotta_shelf
world:
  collision_objects:
    - id: bench
      header: {frame_id: world}
      primitives:
        - {type: box, dimensions: [0.7, 0.8, 0.02]}
      primitive_poses:
        - {position: [0.15, 0.0, -0.012], orientation: [0, 0, 0, 1]}
    - id: shelf
      header: {frame_id: world}
      primitives:
        - {type: box, dimensions: [0.15, 0.08, 0.01]}
        - {type: box, dimensions: [0.01, 0.08, 0.4]}
      primitive_poses:
        - {position: [0.345, -0.01, 0.25], orientation: [0, 0, 0, 1]}
        - {position: [0.425, -0.01, 0.2], orientation: [0, 0, 0, 1]}
object_colors:
  - {id: bench, color: {r: 0.25, g: 0.27, b: 0.31, a: 1.0}}
  - {id: shelf, color: {r: 0.5, g: 0.6, b: 0.66, a: 1.0}}
