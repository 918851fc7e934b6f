# Past a table with a vase on it: over the table, or behind it.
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
        - {type: box, dimensions: [0.4, 0.4, 0.03]}
        - {type: cylinder, dimensions: [0.3, 0.015]}
        - {type: cylinder, dimensions: [0.3, 0.015]}
        - {type: cylinder, dimensions: [0.3, 0.015]}
        - {type: cylinder, dimensions: [0.3, 0.015]}
      primitive_poses:
        - {position: [0.66, 0.0, 0.315], orientation: [0, 0, 0, 1]}
        - {position: [0.49, -0.17, 0.15], orientation: [0, 0, 0, 1]}
        - {position: [0.49, 0.17, 0.15], orientation: [0, 0, 0, 1]}
        - {position: [0.83, -0.17, 0.15], orientation: [0, 0, 0, 1]}
        - {position: [0.83, 0.17, 0.15], orientation: [0, 0, 0, 1]}
    - id: vase
      header: {frame_id: world}
      primitives:
        - {type: cylinder, dimensions: [0.17, 0.04]}
      primitive_poses:
        - {position: [0.52, 0.0, 0.415], orientation: [0, 0, 0, 1]}
object_colors:
  - {id: floor, color: {r: 0.75, g: 0.76, b: 0.78, a: 1.0}}
  - {id: table, color: {r: 0.72, g: 0.56, b: 0.38, a: 1.0}}
  - {id: vase, color: {r: 0.3, g: 0.5, b: 0.75, a: 1.0}}
