# ros2_control for the LWR in Gazebo. The planner sends tolerances with every goal.
controller_manager:
  ros__parameters:
    # Hz. One period may not be shorter than the world's physics step of 2 ms.
    update_rate: 500
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    joint_trajectory_controller:
      type: joint_trajectory_controller/JointTrajectoryController

joint_trajectory_controller:
  ros__parameters:
    joints: [lwr_a1_joint, lwr_a2_joint, lwr_e1_joint, lwr_a3_joint, lwr_a4_joint, lwr_a5_joint, lwr_a6_joint]
    command_interfaces: [position]
    state_interfaces: [position, velocity]
