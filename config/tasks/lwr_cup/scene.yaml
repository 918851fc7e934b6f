# A cup, held within 5 degrees of upright, from one side of a box to the other.
name: lwr_cup
robot_state:
  attached_collision_objects:
    - link_name: lwr_7_link
      touch_links: [lwr_5_link, lwr_6_link, lwr_7_link]
      object:
        id: cup
        header: {frame_id: lwr_7_link}
        primitives:
          - {type: cylinder, dimensions: [0.1, 0.035]}
        primitive_poses:
          - {position: [0.0, 0.0, 0.05], orientation: [0, 0, 0, 1]}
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
        - {type: box, dimensions: [0.25, 0.16, 0.34]}
      primitive_poses:
        - {position: [0.675, 0.0, 0.17], orientation: [0, 0, 0, 1]}
object_colors:
  - {id: floor, color: {r: 0.25, g: 0.27, b: 0.31, a: 1.0}}
  - {id: box, color: {r: 0.45, g: 0.55, b: 0.68, a: 1.0}}
  - {id: cup, color: {r: 0.9, g: 0.93, b: 0.96, a: 1.0}}
