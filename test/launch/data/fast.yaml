# A busy test machine must not pass for a silent robot.
/allocator:
  ros__parameters:
    heartbeat_timeout: 60.0
    startup_timeout: 60.0
/**/executor:
  ros__parameters:
    sim.speedup: 15.0
