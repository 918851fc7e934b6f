group_name: arm
start_state:
  joint_state:
    name: [joint_1, joint_2, joint_3, joint_4, joint_5, joint_6]
    position: [0.0, 1.4, 0.7, 0.0, -0.53, 0.0]
goal_constraints:
  - joint_constraints:
      - {joint_name: joint_1, position: 0.0}
      - {joint_name: joint_2, position: 0.55}
      - {joint_name: joint_3, position: 0.75}
      - {joint_name: joint_4, position: 0.0}
      - {joint_name: joint_5, position: 0.27}
      - {joint_name: joint_6, position: 0.0}
