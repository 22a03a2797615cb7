<!-- The arm as it was run: its joints, and the spheres that covered its links. -->
<robot name="arm">
  <link name="base">
    <collision><origin xyz="0 0 0"/><geometry><sphere radius="0.04"/></geometry></collision>
    <cover of="tubes" bare="false"/>
  </link>
  <link name="column">
    <collision><origin xyz="0 0 0"/><geometry><sphere radius="0.04"/></geometry></collision>
    <collision><origin xyz="0 0 0.2"/><geometry><sphere radius="0.04"/></geometry></collision>
    <cover of="tubes" bare="false"/>
  </link>
  <link name="boom">
    <collision><origin xyz="0 0 -1.1"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -1.06071428571"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -1.02142857143"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.982142857143"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.942857142857"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.903571428571"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.864285714286"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.825"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.785714285714"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.746428571429"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.707142857143"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.667857142857"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.628571428571"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.589285714286"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.55"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.510714285714"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.471428571429"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.432142857143"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.392857142857"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.353571428571"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.314285714286"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.275"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.235714285714"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.196428571429"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.157142857143"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.117857142857"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.0785714285714"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 -0.0392857142857"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 0"/><geometry><sphere radius="0.04"/></geometry></collision>
    <collision><origin xyz="0 0 0"/><geometry><sphere radius="0.0445627853341"/></geometry></collision>
    <collision><origin xyz="0 0 0"/><geometry><sphere radius="0.04472135955"/></geometry></collision>
    <collision><origin xyz="0.04 0 0"/><geometry><sphere radius="0.04472135955"/></geometry></collision>
    <collision><origin xyz="0.08 0 0"/><geometry><sphere radius="0.04472135955"/></geometry></collision>
    <collision><origin xyz="0.12 0 0"/><geometry><sphere radius="0.04472135955"/></geometry></collision>
    <collision><origin xyz="0.16 0 0"/><geometry><sphere radius="0.04472135955"/></geometry></collision>
    <collision><origin xyz="0.2 0 0"/><geometry><sphere radius="0.04472135955"/></geometry></collision>
    <collision><origin xyz="0.24 0 0"/><geometry><sphere radius="0.04472135955"/></geometry></collision>
    <collision><origin xyz="0.28 0 0"/><geometry><sphere radius="0.04472135955"/></geometry></collision>
    <collision><origin xyz="0.32 0 0"/><geometry><sphere radius="0.04472135955"/></geometry></collision>
    <collision><origin xyz="0.36 0 0"/><geometry><sphere radius="0.04472135955"/></geometry></collision>
    <collision><origin xyz="0.4 0 0"/><geometry><sphere radius="0.04472135955"/></geometry></collision>
    <collision><origin xyz="5.55111512313e-17 0 -5.35897929366e-09"/><geometry><sphere radius="0.033227723856"/></geometry></collision>
    <collision><origin xyz="0.0285714285714 0 -4.59341082313e-09"/><geometry><sphere radius="0.033227723856"/></geometry></collision>
    <collision><origin xyz="0.0571428571429 0 -3.82784235261e-09"/><geometry><sphere radius="0.033227723856"/></geometry></collision>
    <collision><origin xyz="0.0857142857143 0 -3.06227388209e-09"/><geometry><sphere radius="0.033227723856"/></geometry></collision>
    <collision><origin xyz="0.114285714286 0 -2.29670541157e-09"/><geometry><sphere radius="0.033227723856"/></geometry></collision>
    <collision><origin xyz="0.142857142857 0 -1.53113694104e-09"/><geometry><sphere radius="0.033227723856"/></geometry></collision>
    <collision><origin xyz="0.171428571429 0 -7.65568470522e-10"/><geometry><sphere radius="0.033227723856"/></geometry></collision>
    <collision><origin xyz="0.2 0 0"/><geometry><sphere radius="0.033227723856"/></geometry></collision>
    <collision><origin xyz="0.228571428571 0 7.65568470522e-10"/><geometry><sphere radius="0.033227723856"/></geometry></collision>
    <collision><origin xyz="0.257142857143 0 1.53113694104e-09"/><geometry><sphere radius="0.033227723856"/></geometry></collision>
    <collision><origin xyz="0.285714285714 0 2.29670541157e-09"/><geometry><sphere radius="0.033227723856"/></geometry></collision>
    <collision><origin xyz="0.314285714286 0 3.06227388209e-09"/><geometry><sphere radius="0.033227723856"/></geometry></collision>
    <collision><origin xyz="0.342857142857 0 3.82784235261e-09"/><geometry><sphere radius="0.033227723856"/></geometry></collision>
    <collision><origin xyz="0.371428571429 0 4.59341082313e-09"/><geometry><sphere radius="0.033227723856"/></geometry></collision>
    <collision><origin xyz="0.4 0 5.35897929366e-09"/><geometry><sphere radius="0.033227723856"/></geometry></collision>
    <cover of="tubes" bare="false"/>
  </link>
  <link name="stick">
    <collision><origin xyz="0 0 0"/><geometry><sphere radius="0.0441764926177"/></geometry></collision>
    <collision><origin xyz="0.0375 0 0"/><geometry><sphere radius="0.0441764926177"/></geometry></collision>
    <collision><origin xyz="0.075 0 0"/><geometry><sphere radius="0.0441764926177"/></geometry></collision>
    <collision><origin xyz="0.1125 0 0"/><geometry><sphere radius="0.0441764926177"/></geometry></collision>
    <collision><origin xyz="0.15 0 0"/><geometry><sphere radius="0.0441764926177"/></geometry></collision>
    <collision><origin xyz="0.1875 0 0"/><geometry><sphere radius="0.0441764926177"/></geometry></collision>
    <collision><origin xyz="0.225 0 0"/><geometry><sphere radius="0.0441764926177"/></geometry></collision>
    <collision><origin xyz="0.2625 0 0"/><geometry><sphere radius="0.0441764926177"/></geometry></collision>
    <collision><origin xyz="0.3 0 0"/><geometry><sphere radius="0.0441764926177"/></geometry></collision>
    <cover of="tubes" bare="true"/>
  </link>
  <link name="tool">
    <collision><origin xyz="0 0 0"/><geometry><sphere radius="0.04"/></geometry></collision>
    <cover of="tubes" bare="true"/>
  </link>
  <joint name="turn" type="continuous">
    <parent link="base"/><child link="column"/>
    <origin xyz="0 0 0" rpy="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="1.0" effort="0"/>
  </joint>
  <joint name="lift" type="prismatic">
    <parent link="column"/><child link="boom"/>
    <origin xyz="0 0 0" rpy="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="0.0" upper="1.1" velocity="0.4" effort="0"/>
  </joint>
  <joint name="elbow" type="revolute">
    <parent link="boom"/><child link="stick"/>
    <origin xyz="0.4 0 0" rpy="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.6" upper="2.6" velocity="1.5" effort="0"/>
  </joint>
  <joint name="flange" type="fixed">
    <parent link="stick"/><child link="tool"/>
    <origin xyz="0.3 0 0" rpy="0 0 0"/>
  </joint>
</robot>
