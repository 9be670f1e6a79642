/**:
  ros__parameters:
    solver: exact
    seed: 7
    heartbeat_timeout: 60.0
    startup_timeout: 60.0
