# Nav2 for the UGVs of `mrta world`. The same file serves every robot's namespace.
#
# Gazebo gives each robot's true pose as the transform from map to base_link, so there is no AMCL
# and no odom frame. The launch file gives the speed, and remaps /scan to the robot's own: a
# relative name would be looked for under the costmap's namespace.
#
# Humble spells some plugins with a slash, and later releases with two colons. So the planner is
# left to Nav2's default, and on Humble the launch file respells the behaviours.

/**/bt_navigator:
  ros__parameters:
    global_frame: map
    robot_base_frame: base_link
    odom_topic: odom
    navigators: [navigate_to_pose]
    navigate_to_pose:
      plugin: nav2_bt_navigator::NavigateToPoseNavigator
    # In milliseconds. Several Nav2s and Gazebo share the machine.
    default_server_timeout: 500
    wait_for_service_timeout: 10000

/**/planner_server:
  ros__parameters:
    GridBased:  # NavFn
      # While another robot is on the site, this one must wait, and not succeed beside it.
      tolerance: 0.1

/**/controller_server:
  ros__parameters:
    enable_stamped_cmd_vel: false  # The bridge takes Twist
    controller_frequency: 15.0
    failure_tolerance: 3.0  # Time for a new path round a robot in the way
    progress_checker_plugins: [progress_checker]
    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
      required_movement_radius: 0.3
      movement_time_allowance: 20.0
    goal_checker_plugins: [goal_checker]
    goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.2
      yaw_goal_tolerance: 0.2
    controller_plugins: [FollowPath]
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      use_velocity_scaled_lookahead_dist: true
      lookahead_time: 0.5  # A longer lookahead cuts bends by more than the traffic margin
      min_lookahead_dist: 0.4
      max_lookahead_dist: 1.0
      approach_velocity_scaling_dist: 1.0
      inflation_cost_scaling_factor: 2.5
      max_angular_accel: 6.0

/**/behavior_server:
  ros__parameters:
    enable_stamped_cmd_vel: false
    global_frame: map
    local_frame: map
    robot_base_frame: base_link
    behavior_plugins: [spin, backup, wait]
    spin:
      plugin: nav2_behaviors::Spin
    backup:
      plugin: nav2_behaviors::BackUp
    wait:
      plugin: nav2_behaviors::Wait

/**/global_costmap:
  ros__parameters:
    global_frame: map
    robot_base_frame: base_link
    robot_radius: 0.25
    update_frequency: 2.0
    plugins: [static_layer, obstacle_layer, inflation_layer]
    static_layer:
      plugin: nav2_costmap_2d::StaticLayer
      map_topic: /nav2/map  # Absolute, and set on the layer, so that all robots share the one map
      map_subscribe_transient_local: true
    obstacle_layer:
      plugin: nav2_costmap_2d::ObstacleLayer
      min_obstacle_height: -1.0  # The scan is in base_link, on the ground
      observation_sources: lidar
      lidar:
        topic: /scan
        data_type: LaserScan
        marking: true
        clearing: true
        inf_is_valid: true  # Or a robot that has left open ground would stay marked there
        min_obstacle_height: -1.0
        max_obstacle_height: 1.0
        obstacle_max_range: 4.0
        raytrace_max_range: 8.0
    inflation_layer:
      plugin: nav2_costmap_2d::InflationLayer
      inflation_radius: 0.9
      cost_scaling_factor: 2.5

/**/local_costmap:
  ros__parameters:
    global_frame: map
    robot_base_frame: base_link
    robot_radius: 0.25
    update_frequency: 10.0
    publish_frequency: 2.0
    rolling_window: true
    width: 5
    height: 5
    resolution: 0.05
    plugins: [obstacle_layer, inflation_layer]
    obstacle_layer:
      plugin: nav2_costmap_2d::ObstacleLayer
      min_obstacle_height: -1.0
      observation_sources: lidar
      lidar:
        topic: /scan
        data_type: LaserScan
        marking: true
        clearing: true
        inf_is_valid: true
        min_obstacle_height: -1.0
        max_obstacle_height: 1.0
        obstacle_max_range: 2.5
        raytrace_max_range: 4.0
    inflation_layer:
      plugin: nav2_costmap_2d::InflationLayer
      inflation_radius: 0.9
      cost_scaling_factor: 2.5
