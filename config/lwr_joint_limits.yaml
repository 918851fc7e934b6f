# The KUKA LWR 4+, in rad/s and rad/s^2. Velocities are those of CentroEPiaggio/kuka-lwr.
# It gives no accelerations: these reach full speed in about half a second.
default_velocity_scaling_factor: 1.0
default_acceleration_scaling_factor: 1.0

joint_limits:
  lwr_a1_joint:
    has_velocity_limits: true
    max_velocity: 1.9198
    has_acceleration_limits: true
    max_acceleration: 3.8
  lwr_a2_joint:
    has_velocity_limits: true
    max_velocity: 1.9198
    has_acceleration_limits: true
    max_acceleration: 3.8
  lwr_e1_joint:
    has_velocity_limits: true
    max_velocity: 2.234
    has_acceleration_limits: true
    max_acceleration: 4.4
  lwr_a3_joint:
    has_velocity_limits: true
    max_velocity: 2.234
    has_acceleration_limits: true
    max_acceleration: 4.4
  lwr_a4_joint:
    has_velocity_limits: true
    max_velocity: 3.5604
    has_acceleration_limits: true
    max_acceleration: 7.1
  lwr_a5_joint:
    has_velocity_limits: true
    max_velocity: 3.2114
    has_acceleration_limits: true
    max_acceleration: 6.4
  lwr_a6_joint:
    has_velocity_limits: true
    max_velocity: 3.2114
    has_acceleration_limits: true
    max_acceleration: 6.4
