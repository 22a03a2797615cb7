<!-- The arm as it was run: its joints, and the spheres that covered its links. -->
<robot name="arm">
  <link name="base_link">
    <collision><origin xyz="-0.027 0.0233 0.0176"/><geometry><sphere radius="0.028"/></geometry></collision>
    <collision><origin xyz="-0.0308 -0.0193 0.0214"/><geometry><sphere radius="0.0296"/></geometry></collision>
    <collision><origin xyz="0.0002 -0.0116 0.1378"/><geometry><sphere radius="0.0484"/></geometry></collision>
    <collision><origin xyz="0.0041 0.0117 0.1378"/><geometry><sphere radius="0.0483"/></geometry></collision>
    <collision><origin xyz="-0.0114 -0.0077 0.1378"/><geometry><sphere radius="0.0489"/></geometry></collision>
    <collision><origin xyz="0.008 0.0117 0.0331"/><geometry><sphere radius="0.0468"/></geometry></collision>
    <collision><origin xyz="0.0118 -0.0077 0.0331"/><geometry><sphere radius="0.047"/></geometry></collision>
    <collision><origin xyz="-0.0037 -0.0271 0.0176"/><geometry><sphere radius="0.032"/></geometry></collision>
    <collision><origin xyz="0.0118 0.004 0.1378"/><geometry><sphere radius="0.0479"/></geometry></collision>
    <collision><origin xyz="0.0118 0.004 0.0331"/><geometry><sphere radius="0.0489"/></geometry></collision>
    <collision><origin xyz="-0.0114 0.004 0.0331"/><geometry><sphere radius="0.0517"/></geometry></collision>
    <collision><origin xyz="0.0002 0.0117 0.0331"/><geometry><sphere radius="0.0486"/></geometry></collision>
    <collision><origin xyz="0.0118 -0.0116 0.1417"/><geometry><sphere radius="0.045"/></geometry></collision>
    <collision><origin xyz="-0.0114 0.0078 0.1378"/><geometry><sphere radius="0.0475"/></geometry></collision>
    <collision><origin xyz="-0.0037 0.0117 0.1378"/><geometry><sphere radius="0.0475"/></geometry></collision>
    <collision><origin xyz="0.0041 -0.0116 0.0331"/><geometry><sphere radius="0.0479"/></geometry></collision>
    <collision><origin xyz="0.0002 0.0001 0.0796"/><geometry><sphere radius="0.0649"/></geometry></collision>
  </link>
  <link name="shoulder_link">
    <collision><origin xyz="0 0.0123 -0.036"/><geometry><sphere radius="0.0476"/></geometry></collision>
    <collision><origin xyz="-0.0078 0.0045 -0.0399"/><geometry><sphere radius="0.0526"/></geometry></collision>
    <collision><origin xyz="0.0078 0.0045 -0.0399"/><geometry><sphere radius="0.053"/></geometry></collision>
    <collision><origin xyz="0 -0.011 -0.133"/><geometry><sphere radius="0.0532"/></geometry></collision>
    <collision><origin xyz="-0.0116 -0.011 -0.036"/><geometry><sphere radius="0.0482"/></geometry></collision>
    <collision><origin xyz="0.0078 -0.0071 -0.0399"/><geometry><sphere radius="0.0536"/></geometry></collision>
    <collision><origin xyz="0.0078 -0.011 -0.1252"/><geometry><sphere radius="0.0542"/></geometry></collision>
    <collision><origin xyz="-0.0078 -0.011 -0.1252"/><geometry><sphere radius="0.0538"/></geometry></collision>
    <collision><origin xyz="0 -0.011 -0.0826"/><geometry><sphere radius="0.0538"/></geometry></collision>
  </link>
  <link name="half_arm_1_link">
    <collision><origin xyz="-0.0047 -0.1924 -0.0196"/><geometry><sphere radius="0.0475"/></geometry></collision>
    <collision><origin xyz="-0.014 -0.1971 0.0038"/><geometry><sphere radius="0.0419"/></geometry></collision>
    <collision><origin xyz="0.0047 -0.1877 -0.0149"/><geometry><sphere radius="0.0523"/></geometry></collision>
    <collision><origin xyz="0.0094 -0.1924 0.0038"/><geometry><sphere radius="0.0481"/></geometry></collision>
    <collision><origin xyz="-0.0047 -0.1924 0.0085"/><geometry><sphere radius="0.0465"/></geometry></collision>
    <collision><origin xyz="0.014 -0.1924 -0.0102"/><geometry><sphere radius="0.0474"/></geometry></collision>
    <collision><origin xyz="-0.014 -0.1924 -0.0102"/><geometry><sphere radius="0.0464"/></geometry></collision>
    <collision><origin xyz="0 0.0089 -0.0243"/><geometry><sphere radius="0.0454"/></geometry></collision>
    <collision><origin xyz="-0.014 -0.0052 -0.0243"/><geometry><sphere radius="0.0465"/></geometry></collision>
    <collision><origin xyz="0.014 -0.0098 -0.0243"/><geometry><sphere radius="0.0471"/></geometry></collision>
    <collision><origin xyz="-0.0047 -0.066 -0.0196"/><geometry><sphere radius="0.0519"/></geometry></collision>
    <collision><origin xyz="0.0094 -0.0754 -0.0196"/><geometry><sphere radius="0.0502"/></geometry></collision>
    <collision><origin xyz="0 -0.1362 -0.0149"/><geometry><sphere radius="0.0557"/></geometry></collision>
  </link>
  <link name="half_arm_2_link">
    <collision><origin xyz="0.0067 0.0074 -0.038"/><geometry><sphere radius="0.0523"/></geometry></collision>
    <collision><origin xyz="0.0022 -0.0104 -0.2208"/><geometry><sphere radius="0.0498"/></geometry></collision>
    <collision><origin xyz="-0.0111 -0.0104 -0.0335"/><geometry><sphere radius="0.0466"/></geometry></collision>
    <collision><origin xyz="-0.0111 0.0074 -0.0335"/><geometry><sphere radius="0.0482"/></geometry></collision>
    <collision><origin xyz="0.0111 -0.006 -0.038"/><geometry><sphere radius="0.0488"/></geometry></collision>
    <collision><origin xyz="-0.0111 -0.0104 -0.2119"/><geometry><sphere radius="0.0509"/></geometry></collision>
    <collision><origin xyz="0.0111 -0.0015 -0.0335"/><geometry><sphere radius="0.0464"/></geometry></collision>
    <collision><origin xyz="0.0022 -0.006 -0.0424"/><geometry><sphere radius="0.0575"/></geometry></collision>
    <collision><origin xyz="0.0111 -0.0104 -0.2074"/><geometry><sphere radius="0.053"/></geometry></collision>
    <collision><origin xyz="-0.0067 -0.0104 -0.1494"/><geometry><sphere radius="0.0533"/></geometry></collision>
    <collision><origin xyz="0.0067 -0.006 -0.1405"/><geometry><sphere radius="0.0567"/></geometry></collision>
    <collision><origin xyz="-0.0022 -0.0104 -0.1093"/><geometry><sphere radius="0.0546"/></geometry></collision>
  </link>
  <link name="forearm_link">
    <collision><origin xyz="0.0022 -0.1907 -0.0024"/><geometry><sphere radius="0.0447"/></geometry></collision>
    <collision><origin xyz="-0.0022 -0.1862 -0.0069"/><geometry><sphere radius="0.0507"/></geometry></collision>
    <collision><origin xyz="0.0022 -0.1862 -0.0069"/><geometry><sphere radius="0.0526"/></geometry></collision>
    <collision><origin xyz="-0.0022 0.0113 -0.0249"/><geometry><sphere radius="0.0425"/></geometry></collision>
    <collision><origin xyz="0.0157 0.0068 -0.0249"/><geometry><sphere radius="0.0466"/></geometry></collision>
    <collision><origin xyz="-0.0157 -0.0066 -0.0249"/><geometry><sphere radius="0.0451"/></geometry></collision>
    <collision><origin xyz="0.0067 -0.0515 -0.0204"/><geometry><sphere radius="0.0498"/></geometry></collision>
    <collision><origin xyz="-0.0067 -0.0695 -0.0204"/><geometry><sphere radius="0.0486"/></geometry></collision>
    <collision><origin xyz="-0.0022 -0.1144 -0.0159"/><geometry><sphere radius="0.0514"/></geometry></collision>
  </link>
  <link name="spherical_wrist_1_link">
    <collision><origin xyz="0.0017 -0.0006 -0.0349"/><geometry><sphere radius="0.0477"/></geometry></collision>
    <collision><origin xyz="-0.0017 -0.0006 -0.0382"/><geometry><sphere radius="0.0524"/></geometry></collision>
    <collision><origin xyz="-0.0017 -0.014 -0.1019"/><geometry><sphere radius="0.0473"/></geometry></collision>
    <collision><origin xyz="-0.0017 -0.0174 -0.0952"/><geometry><sphere radius="0.0524"/></geometry></collision>
  </link>
  <link name="spherical_wrist_2_link">
    <collision><origin xyz="-0.0017 -0.0852 -0.0009"/><geometry><sphere radius="0.0485"/></geometry></collision>
    <collision><origin xyz="0.0017 -0.0852 -0.0009"/><geometry><sphere radius="0.0485"/></geometry></collision>
    <collision><origin xyz="-0.0017 -0.0082 -0.021"/><geometry><sphere radius="0.0456"/></geometry></collision>
    <collision><origin xyz="-0.005 -0.0383 -0.0109"/><geometry><sphere radius="0.0448"/></geometry></collision>
  </link>
  <link name="bracelet_link">
    <collision><origin xyz="-0.0273 -0.0475 -0.0474"/><geometry><sphere radius="0.0328"/></geometry></collision>
    <collision><origin xyz="0.0243 -0.0566 -0.0474"/><geometry><sphere radius="0.0286"/></geometry></collision>
    <collision><origin xyz="-0.003 -0.0535 -0.0504"/><geometry><sphere radius="0.0283"/></geometry></collision>
    <collision><origin xyz="0 0.0042 -0.0322"/><geometry><sphere radius="0.0481"/></geometry></collision>
    <collision><origin xyz="0.0152 -0.0019 -0.0413"/><geometry><sphere radius="0.0374"/></geometry></collision>
    <collision><origin xyz="-0.0061 -0.0019 -0.0322"/><geometry><sphere radius="0.0467"/></geometry></collision>
    <collision><origin xyz="0.003 -0.0079 -0.0353"/><geometry><sphere radius="0.0434"/></geometry></collision>
  </link>
  <link name="end_effector_link">
  </link>
  <joint name="joint_1" type="continuous">
    <parent link="base_link"/><child link="shoulder_link"/>
    <origin xyz="0 0 0.15643" rpy="3.14159265359 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="1.3963" effort="0"/>
  </joint>
  <joint name="joint_2" type="revolute">
    <parent link="shoulder_link"/><child link="half_arm_1_link"/>
    <origin xyz="0 0.005375 -0.12838" rpy="1.57079632679 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.24" upper="2.24" velocity="1.3963" effort="0"/>
  </joint>
  <joint name="joint_3" type="continuous">
    <parent link="half_arm_1_link"/><child link="half_arm_2_link"/>
    <origin xyz="0 -0.21038 -0.006375" rpy="-1.57079632679 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="1.3963" effort="0"/>
  </joint>
  <joint name="joint_4" type="revolute">
    <parent link="half_arm_2_link"/><child link="forearm_link"/>
    <origin xyz="0 0.006375 -0.21038" rpy="1.57079632679 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.57" upper="2.57" velocity="1.3963" effort="0"/>
  </joint>
  <joint name="joint_5" type="continuous">
    <parent link="forearm_link"/><child link="spherical_wrist_1_link"/>
    <origin xyz="0 -0.20843 -0.006375" rpy="-1.57079632679 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="1.2218" effort="0"/>
  </joint>
  <joint name="joint_6" type="revolute">
    <parent link="spherical_wrist_1_link"/><child link="spherical_wrist_2_link"/>
    <origin xyz="0 0.00017505 -0.10593" rpy="1.57079632679 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.09" upper="2.09" velocity="1.2218" effort="0"/>
  </joint>
  <joint name="joint_7" type="continuous">
    <parent link="spherical_wrist_2_link"/><child link="bracelet_link"/>
    <origin xyz="0 -0.10593 -0.00017505" rpy="-1.57079632679 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="1.2218" effort="0"/>
  </joint>
  <joint name="end_effector" type="fixed">
    <parent link="bracelet_link"/><child link="end_effector_link"/>
    <origin xyz="0 0 -0.061525" rpy="3.14159265359 0 0"/>
  </joint>
</robot>
