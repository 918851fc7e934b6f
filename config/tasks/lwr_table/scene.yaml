# From one end of a table to the other: over it, or behind it.
name: lwr_table
world:
  collision_objects:
    - id: floor
      header: {frame_id: world}
      primitives:
        - {type: box, dimensions: [1.4, 1.8, 0.04]}
      primitive_poses:
        - {position: [0.3, 0.0, -0.022], orientation: [0, 0, 0, 1]}
    - id: table
      header: {frame_id: world}
      primitives:
        - {type: box, dimensions: [0.36, 0.44, 0.03]}
        - {type: cylinder, dimensions: [0.42, 0.015]}
        - {type: cylinder, dimensions: [0.42, 0.015]}
        - {type: cylinder, dimensions: [0.42, 0.015]}
        - {type: cylinder, dimensions: [0.42, 0.015]}
      primitive_poses:
        - {position: [0.79, 0.0, 0.435], orientation: [0, 0, 0, 1]}
        - {position: [0.64, -0.19, 0.21], orientation: [0, 0, 0, 1]}
        - {position: [0.64, 0.19, 0.21], orientation: [0, 0, 0, 1]}
        - {position: [0.94, -0.19, 0.21], orientation: [0, 0, 0, 1]}
        - {position: [0.94, 0.19, 0.21], orientation: [0, 0, 0, 1]}
object_colors:
  - {id: floor, color: {r: 0.25, g: 0.27, b: 0.31, a: 1.0}}
  - {id: table, color: {r: 0.5, g: 0.6, b: 0.66, a: 1.0}}
