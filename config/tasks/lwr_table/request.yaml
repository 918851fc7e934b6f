group_name: arm
start_state:
  joint_state:
    name: [lwr_a1_joint, lwr_a2_joint, lwr_e1_joint, lwr_a3_joint, lwr_a4_joint, lwr_a5_joint, lwr_a6_joint]
    position: [0.92, -1.12, 0.0, 1.0, 0.0, -1.02, 0.0]
goal_constraints:
  - joint_constraints:
      - {joint_name: lwr_a1_joint, position: -0.92}
      - {joint_name: lwr_a2_joint, position: -1.12}
      - {joint_name: lwr_e1_joint, position: 0.0}
      - {joint_name: lwr_a3_joint, position: 1.0}
      - {joint_name: lwr_a4_joint, position: 0.0}
      - {joint_name: lwr_a5_joint, position: -1.02}
      - {joint_name: lwr_a6_joint, position: 0.0}
