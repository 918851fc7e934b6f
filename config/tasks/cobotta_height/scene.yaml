# Over a low block, at any height from just above it to well clear.
name: cobotta_height
world:
  collision_objects:
    - id: bench
      header: {frame_id: world}
      primitives:
        - {type: box, dimensions: [0.7, 0.8, 0.02]}
      primitive_poses:
        - {position: [0.15, 0.0, -0.012], orientation: [0, 0, 0, 1]}
    - id: block
      header: {frame_id: world}
      primitives:
        - {type: box, dimensions: [0.31, 0.06, 0.09]}
      primitive_poses:
        - {position: [0.265, 0.0, 0.045], orientation: [0, 0, 0, 1]}
object_colors:
  - {id: bench, color: {r: 0.25, g: 0.27, b: 0.31, a: 1.0}}
  - {id: block, color: {r: 0.45, g: 0.55, b: 0.68, a: 1.0}}
