# Over a low wall, from the floor to a step: every route is a gradual change of the others.
name: lwr_wall
world:
  collision_objects:
    - id: floor
      header: {frame_id: world}
      primitives:
        - {type: box, dimensions: [1.4, 1.8, 0.04]}
      primitive_poses:
        - {position: [0.3, 0.0, -0.022], orientation: [0, 0, 0, 1]}
    - id: wall
      header: {frame_id: world}
      primitives:
        - {type: box, dimensions: [0.68, 0.04, 0.25]}
      primitive_poses:
        - {position: [0.56, 0.0, 0.125], orientation: [0, 0, 0, 1]}
    - id: step
      header: {frame_id: world}
      primitives:
        - {type: box, dimensions: [0.3, 0.3, 0.15]}
      primitive_poses:
        - {position: [0.45, -0.45, 0.075], orientation: [0, 0, 0, 1]}
object_colors:
  - {id: floor, color: {r: 0.25, g: 0.27, b: 0.31, a: 1.0}}
  - {id: wall, color: {r: 0.45, g: 0.55, b: 0.68, a: 1.0}}
  - {id: step, color: {r: 0.5, g: 0.6, b: 0.66, a: 1.0}}
