# The parameters that the launch files give the nodes. Copy this file, edit it, and pass it as
# params_file:=FILE. Every value here is the default; `ros2 param describe` explains each.

/**/allocator:
  ros__parameters:
    solver: auto
    time_limit: 0.0           # For a mission's first plan; 0 searches until it stops improving
    replan_time_limit: 0.05
    edit_time_limit: 1.0
    iterations: 0
    seed: 0
    threads: 0
    paper_ga: {population: 450, generations: 0, crossover_rate: 0.8, mutation_rate: 0.2}
    min_gain: 0.03
    replan_delay: 0.0
    heartbeat_timeout: 3.0
    startup_timeout: 30.0
    journal: ""               # base_station.launch.py sets it from its argument
    status_period: 0.5
    simulated: false
    traffic: true
    charge_margin: 0.05
    webhook: ""
    attachment_folder: ""
    max_attachment_size: 100.0
    attachment_disk_limit: 50000.0
    attachment_rate: 5.0

/**/monitor:
  ros__parameters:
    click_adds_site: true
    click_measurements: ""    # With commas between; empty takes all that the fleet can
    click_dwell: 0.0
    allocator_timeout: 5.0

/**/executor:
  ros__parameters:
    goal_tolerance: 0.5
    max_retries: 2
    retry_delay: 1.0
    measure_timeout: 30.0
    require_measure_server: false
    on_allocator_lost: continue   # or hold, or return_home
    allocator_timeout: 5.0
    full_charge: 0.95
    status_period: 0.5
    cycle_time: 0.05
    trouble_timeout: 90.0
    stop_timeout: 3.0
    state_file: ""
    simulated: false
    queue_distance: 2.0
    docking_timeout: 180.0
    attachment_folder: ""
    max_attachment_size: 100.0
    attachment_disk_limit: 2000.0
    simulated_pictures: ""
    sim:
      drain: 1.0
      speedup: 1.0
      flaws: ""
      seed: 0
      delays: -1
    pose:
      source: tf                  # or pose, or odometry
      topic: ""                   # Empty: tf, amcl_pose or odom
      base_frame: base_link
      timeout: 1.0
      fault_timeout: 15.0
    battery:
      topic: battery_state        # Empty: estimate the charge from distance
      timeout: 30.0
      step: 0.01
    nav2:
      action: navigate_to_pose
      navigator: bt_navigator
      behavior_tree: ""
      max_goal_distance: 0.0      # Set it for a rolling global costmap
      server_timeout: 30.0
      response_timeout: 5.0
      stall_timeout: 60.0
      blocked_wait: 15.0
      follow_path: "auto"
      controller_id: "FollowPath"
      goal_checker_id: ""
      progress_checker_id: ""
      docking: "auto"
      home_dock_id: ""
      dock_type: ""
      dock_offset: 0.7
    cmd_vel:
      topic: cmd_vel
      stamped: false              # true for a robot that takes TwistStamped
      max_speed: 2.0
      max_turn_rate: 2.0
      acceleration: 1.5
      tolerance: 0.1
      stall_timeout: 60.0
      pose_timeout: 0.5
      push_timeout: 3.0
      max_deviation: 0.5
