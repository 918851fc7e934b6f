group_name: arm
start_state:
  joint_state:
    name: [joint_1, joint_2, joint_3, joint_4, joint_5, joint_6]
    position: [1.06, 1.09, 1.39, 0.0, 0.65, 0.0]
goal_constraints:
  - joint_constraints:
      - {joint_name: joint_1, position: -0.87}
      - {joint_name: joint_2, position: 1.09}
      - {joint_name: joint_3, position: 1.41}
      - {joint_name: joint_4, position: 0.0}
      - {joint_name: joint_5, position: 0.65}
      - {joint_name: joint_6, position: 0.0}
