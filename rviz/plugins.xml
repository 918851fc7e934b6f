<library path="mpsm_panel">
  <class name="mpsm_ros/Family" type="mpsm_ros::FamilyPanel" base_class_type="rviz_common::Panel">
    <description>Train a family of motions, choose one with a slider, and run it.</description>
  </class>
</library>
