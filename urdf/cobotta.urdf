<?xml version="1.0"?>
<!--
  The DENSO COBOTTA. Names, frames and ranges are those of DENSORobot/denso_robot_ros2, and the
  collision shapes enclose its meshes. Velocities are the lower ones of DENSORobot/denso_cobotta_ros.
  Masses and efforts are estimates, for simulation; each inertia is that of a uniform box.
  The origin of J6 is the flange's face. scripts/make_robot_meshes.py makes the visuals.
-->
<robot name="cobotta">
  <material name="white"><color rgba="0.95 0.95 0.94 1"/></material>
  <material name="silver"><color rgba="0.66 0.68 0.71 1"/></material>
  <material name="dark"><color rgba="0.2 0.21 0.23 1"/></material>

  <link name="world"/>

  <joint name="joint_w" type="fixed">
    <parent link="world"/>
    <child link="base_link"/>
  </joint>

  <link name="base_link">
    <inertial>
      <origin xyz="-0.018 0 0.054"/>
      <mass value="1.5"/>
      <inertia ixx="0.00377" iyy="0.00499" izz="0.00584" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <geometry><mesh filename="package://mpsm_ros/urdf/meshes/cobotta_base.stl"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.10645"/>
      <geometry><cylinder radius="0.0498" length="0.0049"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.031"/>
      <geometry><cylinder radius="0.069" length="0.062"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.0855"/>
      <geometry><cylinder radius="0.06" length="0.047"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.056 0 0.037"/>
      <geometry><box size="0.094 0.138 0.074"/></geometry>
    </collision>
  </link>

  <joint name="joint_1" type="revolute">
    <parent link="base_link"/>
    <child link="J1"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.617994" upper="2.617994" velocity="0.403171" effort="20"/>
    <dynamics damping="0.1"/>
  </joint>

  <link name="J1">
    <inertial>
      <origin xyz="0 0.004 0.164"/>
      <mass value="0.7"/>
      <inertia ixx="0.00136" iyy="0.00125" izz="0.00123" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <geometry><mesh filename="package://mpsm_ros/urdf/meshes/cobotta_1.stl"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="0 0.05725 0.18" rpy="1.570796 0 0"/>
      <geometry><cylinder radius="0.0374" length="0.0025"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.141"/>
      <geometry><cylinder radius="0.052" length="0.066"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.001 0.177"/>
      <geometry><sphere radius="0.044"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.0295 0.178" rpy="1.570796 0 0"/>
      <geometry><cylinder radius="0.042" length="0.059"/></geometry>
    </collision>
  </link>

  <joint name="joint_2" type="revolute">
    <parent link="J1"/>
    <child link="J2"/>
    <origin xyz="0 0 0.18"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.047198" upper="1.745329" velocity="0.392175" effort="20"/>
    <dynamics damping="0.1"/>
  </joint>

  <link name="J2">
    <inertial>
      <origin xyz="-0.012 0.09 0.08"/>
      <mass value="0.7"/>
      <inertia ixx="0.00346" iyy="0.00376" izz="0.000777" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <geometry><mesh filename="package://mpsm_ros/urdf/meshes/cobotta_2.stl"/></geometry>
      <material name="white"/>
    </visual>
    <collision>
      <origin xyz="-0.002 0.083 0.001" rpy="1.570796 0 0"/>
      <geometry><cylinder radius="0.04" length="0.05"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.001 0.083 0.164" rpy="1.570796 0 0"/>
      <geometry><cylinder radius="0.036" length="0.05"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.005 0.095 0.002"/>
      <geometry><sphere radius="0.038"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.0165 0.092 0.025" rpy="0.1161 -0.4636 0"/>
      <geometry><cylinder radius="0.038" length="0.0518"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.028 0.089 0.048"/>
      <geometry><sphere radius="0.038"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.029 0.0925 0.0825" rpy="-0.0145 0.029 0"/>
      <geometry><cylinder radius="0.033" length="0.069"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.025 0.094 0.117"/>
      <geometry><sphere radius="0.037"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.015 0.092 0.1405" rpy="0.0782 0.4023 0"/>
      <geometry><cylinder radius="0.037" length="0.0512"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.005 0.09 0.164"/>
      <geometry><sphere radius="0.037"/></geometry>
    </collision>
  </link>

  <joint name="joint_3" type="revolute">
    <parent link="J2"/>
    <child link="J3"/>
    <origin xyz="0 0 0.165"/>
    <axis xyz="0 1 0"/>
    <limit lower="0.314159" upper="2.443461" velocity="0.725708" effort="10"/>
    <dynamics damping="0.1"/>
  </joint>

  <link name="J3">
    <inertial>
      <origin xyz="-0.005 0.022 0.028"/>
      <mass value="0.45"/>
      <inertia ixx="0.000738" iyy="0.000766" izz="0.000406" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <geometry><mesh filename="package://mpsm_ros/urdf/meshes/cobotta_3.stl"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="0 0.05725 0" rpy="1.570796 0 0"/>
      <geometry><cylinder radius="0.033" length="0.0025"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0 0.0395 0.002" rpy="1.570796 0 0"/>
      <geometry><cylinder radius="0.036" length="0.039"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.001 0.021 0.001"/>
      <geometry><sphere radius="0.037"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.005 0.0215 0.0235" rpy="-0.0219 -0.1759 0"/>
      <geometry><cylinder radius="0.037" length="0.0457"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.009 0.022 0.046"/>
      <geometry><sphere radius="0.037"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.011 0.02 0.0715"/>
      <geometry><cylinder radius="0.033" length="0.035"/></geometry>
    </collision>
  </link>

  <joint name="joint_4" type="revolute">
    <parent link="J3"/>
    <child link="J4"/>
    <origin xyz="-0.012 0.02 -0.345"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.96706" upper="2.96706" velocity="0.739147" effort="5"/>
    <dynamics damping="0.05"/>
  </joint>

  <link name="J4">
    <inertial>
      <origin xyz="0 0 0.492"/>
      <mass value="0.35"/>
      <inertia ixx="0.000505" iyy="0.000505" izz="0.000224" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <geometry><mesh filename="package://mpsm_ros/urdf/meshes/cobotta_4.stl"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.43425"/>
      <geometry><cylinder radius="0.0312" length="0.0025"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.473"/>
      <geometry><cylinder radius="0.032" length="0.08"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.521"/>
      <geometry><sphere radius="0.03"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 -0.016 0.522" rpy="1.570796 0 0"/>
      <geometry><cylinder radius="0.029" length="0.032"/></geometry>
    </collision>
  </link>

  <joint name="joint_5" type="revolute">
    <parent link="J4"/>
    <child link="J5"/>
    <origin xyz="0 -0.02 0.5225"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.658063" upper="2.356194" velocity="0.739147" effort="5"/>
    <dynamics damping="0.05"/>
  </joint>

  <link name="J5">
    <inertial>
      <origin xyz="0 -0.043 0.006"/>
      <mass value="0.25"/>
      <inertia ixx="0.000174" iyy="0.000164" izz="0.00015" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <geometry><mesh filename="package://mpsm_ros/urdf/meshes/cobotta_5.stl"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="0 -0.01225 0" rpy="1.570796 0 0"/>
      <geometry><cylinder radius="0.0274" length="0.0025"/></geometry>
      <material name="dark"/>
    </visual>
    <collision>
      <origin xyz="0 -0.044 0.0205"/>
      <geometry><cylinder radius="0.031" length="0.037"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 -0.044 0.001"/>
      <geometry><sphere radius="0.031"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 -0.0245 0.001" rpy="1.570796 0 0"/>
      <geometry><cylinder radius="0.03" length="0.027"/></geometry>
    </collision>
  </link>

  <joint name="joint_6" type="revolute">
    <parent link="J5"/>
    <child link="J6"/>
    <origin xyz="0 -0.0445 0.042"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.96706" upper="2.96706" velocity="1.109331" effort="2"/>
    <dynamics damping="0.01"/>
  </joint>

  <link name="J6">
    <inertial>
      <origin xyz="0 0 -0.002"/>
      <mass value="0.05"/>
      <inertia ixx="9.67e-06" iyy="9.67e-06" izz="1.92e-05" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.00175"/>
      <geometry><cylinder radius="0.024" length="0.0035"/></geometry>
      <material name="silver"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.002"/>
      <geometry><cylinder radius="0.0245" length="0.004"/></geometry>
    </collision>
  </link>
</robot>
