<?xml version="1.0"?>
<!--
  The KUKA LWR 4+. Names, frames, limits and masses are those of CentroEPiaggio/kuka-lwr, and
  the collision shapes enclose its meshes. Each inertia is that of a uniform box around the link.
  The origin of lwr_7_link is the flange's face. scripts/make_robot_meshes.py makes the visuals.
-->
<robot name="lwr">
  <material name="orange"><color rgba="1 0.42 0.04 1"/></material>
  <material name="silver"><color rgba="0.76 0.77 0.79 1"/></material>
  <material name="dark"><color rgba="0.2 0.21 0.23 1"/></material>

  <link name="world"/>

  <joint name="world_lwr_base_joint" type="fixed">
    <parent link="world"/>
    <child link="lwr_base_link"/>
  </joint>

  <link name="lwr_base_link">
    <inertial>
      <origin xyz="0 0 0.051"/>
      <mass value="2.0"/>
      <inertia ixx="0.005" iyy="0.005" izz="0.00653" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <geometry><mesh filename="package://mpsm_ros/urdf/meshes/lwr_base.stl"/></geometry>
      <material name="orange"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.004"/>
      <geometry><cylinder radius="0.081" length="0.008"/></geometry>
      <material name="dark"/>
    </visual>
    <visual>
      <origin xyz="0.063 0 0.033"/>
      <geometry><box size="0.036 0.09 0.05"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.007"/>
      <geometry><cylinder radius="0.082" length="0.014"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.0585"/>
      <geometry><cylinder radius="0.072" length="0.089"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.058 0 0.0325"/>
      <geometry><box size="0.048 0.12 0.057"/></geometry>
    </collision>
  </link>

  <joint name="lwr_a1_joint" type="revolute">
    <parent link="lwr_base_link"/>
    <child link="lwr_1_link"/>
    <origin xyz="0 0 0.11"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.967059" upper="2.967059" velocity="1.9198" effort="176"/>
    <dynamics damping="1"/>
  </joint>

  <link name="lwr_1_link">
    <inertial>
      <origin xyz="0 0.017 0.126"/>
      <mass value="2.35"/>
      <inertia ixx="0.0188" iyy="0.017" izz="0.00746" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <geometry><mesh filename="package://mpsm_ros/urdf/meshes/lwr_arm.stl"/></geometry>
      <material name="orange"/>
    </visual>
    <visual>
      <origin xyz="0 0 0"/>
      <geometry><cylinder radius="0.057" length="0.016"/></geometry>
      <material name="silver"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.0235"/>
      <geometry><cylinder radius="0.061" length="0.063"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.005 0.057"/>
      <geometry><sphere radius="0.066"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.0185 0.1285" rpy="-0.1866 0 0"/>
      <geometry><cylinder radius="0.066" length="0.1455"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.032 0.2"/>
      <geometry><sphere radius="0.066"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.028 0.2" rpy="1.570796 0 0"/>
      <geometry><cylinder radius="0.061" length="0.044"/></geometry>
    </collision>
  </link>

  <joint name="lwr_a2_joint" type="revolute">
    <parent link="lwr_1_link"/>
    <child link="lwr_2_link"/>
    <origin xyz="0 0 0.2005"/>
    <axis xyz="0 -1 0"/>
    <limit lower="-2.094395" upper="2.094395" velocity="1.9198" effort="176"/>
    <dynamics damping="1"/>
  </joint>

  <link name="lwr_2_link">
    <inertial>
      <origin xyz="0 -0.017 0.066"/>
      <mass value="2.35"/>
      <inertia ixx="0.0171" iyy="0.0153" izz="0.00746" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.2" rpy="3.141593 0 0"/>
      <geometry><mesh filename="package://mpsm_ros/urdf/meshes/lwr_arm.stl"/></geometry>
      <material name="orange"/>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796 0 0"/>
      <geometry><cylinder radius="0.056" length="0.014"/></geometry>
      <material name="silver"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.167"/>
      <geometry><cylinder radius="0.061" length="0.05"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 -0.032 0"/>
      <geometry><sphere radius="0.066"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 -0.019 0.069" rpy="-0.1862 0 0"/>
      <geometry><cylinder radius="0.066" length="0.1404"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 -0.006 0.138"/>
      <geometry><sphere radius="0.066"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 -0.0205 0" rpy="1.570796 0 0"/>
      <geometry><cylinder radius="0.061" length="0.059"/></geometry>
    </collision>
  </link>

  <joint name="lwr_e1_joint" type="revolute">
    <parent link="lwr_2_link"/>
    <child link="lwr_3_link"/>
    <origin xyz="0 0 0.2"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.967059" upper="2.967059" velocity="2.234" effort="100"/>
    <dynamics damping="1"/>
  </joint>

  <link name="lwr_3_link">
    <inertial>
      <origin xyz="0 -0.017 0.126"/>
      <mass value="2.35"/>
      <inertia ixx="0.0188" iyy="0.017" izz="0.00746" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 3.141593"/>
      <geometry><mesh filename="package://mpsm_ros/urdf/meshes/lwr_arm.stl"/></geometry>
      <material name="orange"/>
    </visual>
    <visual>
      <origin xyz="0 0 0"/>
      <geometry><cylinder radius="0.057" length="0.016"/></geometry>
      <material name="silver"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.0235"/>
      <geometry><cylinder radius="0.061" length="0.063"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 -0.005 0.057"/>
      <geometry><sphere radius="0.066"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 -0.0185 0.1285" rpy="0.1866 0 0"/>
      <geometry><cylinder radius="0.066" length="0.1455"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 -0.032 0.2"/>
      <geometry><sphere radius="0.066"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 -0.028 0.2" rpy="1.570796 0 0"/>
      <geometry><cylinder radius="0.061" length="0.044"/></geometry>
    </collision>
  </link>

  <joint name="lwr_a3_joint" type="revolute">
    <parent link="lwr_3_link"/>
    <child link="lwr_4_link"/>
    <origin xyz="0 0 0.2"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.094395" upper="2.094395" velocity="2.234" effort="100"/>
    <dynamics damping="1"/>
  </joint>

  <link name="lwr_4_link">
    <inertial>
      <origin xyz="0 0.017 0.066"/>
      <mass value="2.35"/>
      <inertia ixx="0.0171" iyy="0.0153" izz="0.00746" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.2" rpy="0 3.141593 0"/>
      <geometry><mesh filename="package://mpsm_ros/urdf/meshes/lwr_arm.stl"/></geometry>
      <material name="orange"/>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="1.570796 0 0"/>
      <geometry><cylinder radius="0.056" length="0.014"/></geometry>
      <material name="silver"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.167"/>
      <geometry><cylinder radius="0.061" length="0.05"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.032 0"/>
      <geometry><sphere radius="0.066"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.019 0.069" rpy="0.1862 0 0"/>
      <geometry><cylinder radius="0.066" length="0.1404"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.006 0.138"/>
      <geometry><sphere radius="0.066"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.0205 0" rpy="1.570796 0 0"/>
      <geometry><cylinder radius="0.061" length="0.059"/></geometry>
    </collision>
  </link>

  <joint name="lwr_a4_joint" type="revolute">
    <parent link="lwr_4_link"/>
    <child link="lwr_5_link"/>
    <origin xyz="0 0 0.2"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.967059" upper="2.967059" velocity="3.5604" effort="100"/>
    <dynamics damping="1"/>
  </joint>

  <link name="lwr_5_link">
    <inertial>
      <origin xyz="0 0.017 0.122"/>
      <mass value="2.35"/>
      <inertia ixx="0.0178" iyy="0.016" izz="0.00746" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <geometry><mesh filename="package://mpsm_ros/urdf/meshes/lwr_forearm.stl"/></geometry>
      <material name="orange"/>
    </visual>
    <visual>
      <origin xyz="0 0 0"/>
      <geometry><cylinder radius="0.057" length="0.016"/></geometry>
      <material name="silver"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.0205"/>
      <geometry><cylinder radius="0.061" length="0.057"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.002 0.055"/>
      <geometry><sphere radius="0.066"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.0645 0.189" rpy="1.570796 0 0"/>
      <geometry><cylinder radius="0.064" length="0.039"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.0895 0.19" rpy="1.570796 0 0"/>
      <geometry><cylinder radius="0.041" length="0.011"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.055 0.143"/>
      <geometry><box size="0.122 0.044 0.054"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.0335 0.097"/>
      <geometry><box size="0.122 0.081 0.062"/></geometry>
    </collision>
  </link>

  <joint name="lwr_a5_joint" type="revolute">
    <parent link="lwr_5_link"/>
    <child link="lwr_6_link"/>
    <origin xyz="0 0 0.19"/>
    <axis xyz="0 -1 0"/>
    <limit lower="-2.094395" upper="2.094395" velocity="3.2114" effort="38"/>
    <dynamics damping="1"/>
  </joint>

  <link name="lwr_6_link">
    <inertial>
      <origin xyz="0 -0.012 -0.008"/>
      <mass value="1.1"/>
      <inertia ixx="0.00322" iyy="0.00343" izz="0.0036" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <geometry><mesh filename="package://mpsm_ros/urdf/meshes/lwr_wrist.stl"/></geometry>
      <material name="silver"/>
    </visual>
    <collision>
      <origin xyz="0 0.003 0"/>
      <geometry><sphere radius="0.074"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 -0.01 0"/>
      <geometry><sphere radius="0.071"/></geometry>
    </collision>
  </link>

  <joint name="lwr_a6_joint" type="revolute">
    <parent link="lwr_6_link"/>
    <child link="lwr_7_link"/>
    <origin xyz="0 0 0.078"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.967059" upper="2.967059" velocity="3.2114" effort="38"/>
    <dynamics damping="1"/>
  </joint>

  <link name="lwr_7_link">
    <inertial>
      <origin xyz="0 0 -0.016"/>
      <mass value="0.25"/>
      <inertia ixx="0.000153" iyy="0.000153" izz="0.000267" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.017"/>
      <geometry><cylinder radius="0.04" length="0.016"/></geometry>
      <material name="dark"/>
    </visual>
    <visual>
      <origin xyz="0 0 -0.0045"/>
      <geometry><cylinder radius="0.0315" length="0.009"/></geometry>
      <material name="silver"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.016"/>
      <geometry><cylinder radius="0.041" length="0.032"/></geometry>
    </collision>
  </link>
</robot>
