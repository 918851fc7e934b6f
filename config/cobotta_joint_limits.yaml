# The DENSO COBOTTA, in rad/s and rad/s^2, from the MoveIt set-up of DENSORobot/denso_cobotta_ros.
# DENSO's ROS 2 URDF allows two to four times these speeds. What a real arm accepts is not verified.
default_velocity_scaling_factor: 1.0
default_acceleration_scaling_factor: 1.0

joint_limits:
  joint_1:
    has_velocity_limits: true
    max_velocity: 0.403171
    has_acceleration_limits: true
    max_acceleration: 1.46607
  joint_2:
    has_velocity_limits: true
    max_velocity: 0.392175
    has_acceleration_limits: true
    max_acceleration: 1.46607
  joint_3:
    has_velocity_limits: true
    max_velocity: 0.725708
    has_acceleration_limits: true
    max_acceleration: 2.44346
  joint_4:
    has_velocity_limits: true
    max_velocity: 0.739147
    has_acceleration_limits: true
    max_acceleration: 3.29867
  joint_5:
    has_velocity_limits: true
    max_velocity: 0.739147
    has_acceleration_limits: true
    max_acceleration: 3.29867
  joint_6:
    has_velocity_limits: true
    max_velocity: 1.109331
    has_acceleration_limits: true
    max_acceleration: 4.88692
