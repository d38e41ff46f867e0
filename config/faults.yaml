# The demo's team on a bad day: each fault is noticed and named. docs/reference/settings.md lists the kinds.
#   coloc run config/faults.yaml
version: 1
duration: 180             # s
faults:
  - {kind: camera_turned, robot: robot1, start: 40, size: 0.3}    # knocked 17 degrees to the left
  - {kind: detector_frozen, robot: robot2, start: 100, duration: 30}
