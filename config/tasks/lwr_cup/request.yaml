group_name: arm
start_state:
  joint_state:
    name: [lwr_a1_joint, lwr_a2_joint, lwr_e1_joint, lwr_a3_joint, lwr_a4_joint, lwr_a5_joint, lwr_a6_joint]
    position: [0.8199, -0.993, 0.0, 1.346, 0.0, -0.8026, 0.0]
goal_constraints:
  - joint_constraints:
      - {joint_name: lwr_a1_joint, position: -0.8199}
      - {joint_name: lwr_a2_joint, position: -0.993}
      - {joint_name: lwr_e1_joint, position: 0.0}
      - {joint_name: lwr_a3_joint, position: 1.346}
      - {joint_name: lwr_a4_joint, position: 0.0}
      - {joint_name: lwr_a5_joint, position: -0.8026}
      - {joint_name: lwr_a6_joint, position: 0.0}
path_constraints:
  # The flange points down and may turn freely. 0.061 rad about each of two axes is at most 4.95 degrees of tilt.
  orientation_constraints:
    - link_name: lwr_7_link
      header: {frame_id: world}
      orientation: [0, 1, 0, 0]
      absolute_x_axis_tolerance: 0.061
      absolute_y_axis_tolerance: 0.061
      absolute_z_axis_tolerance: 3.1416
      weight: 1.0
