# The shelf task with obstacles added on the left, which block some of the routes.
name: cobotta_shelf_blocked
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
    - id: bottle
      header: {frame_id: world}
      primitives:
        - {type: cylinder, dimensions: [0.28, 0.03]}
      primitive_poses:
        - {position: [0.34, 0.12, 0.14], orientation: [0, 0, 0, 1]}
    - id: carton
      header: {frame_id: world}
      primitives:
        - {type: box, dimensions: [0.08, 0.08, 0.2]}
      primitive_poses:
        - {position: [0.26, 0.23, 0.1], orientation: [0, 0, 0, 1]}
object_colors:
  - {id: bench, color: {r: 0.25, g: 0.27, b: 0.31, a: 1.0}}
  - {id: shelf, color: {r: 0.5, g: 0.6, b: 0.66, a: 1.0}}
  - {id: bottle, color: {r: 0.3, g: 0.62, b: 0.52, a: 1.0}}
  - {id: carton, color: {r: 0.3, g: 0.62, b: 0.52, a: 1.0}}
