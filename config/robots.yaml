# Two real robots. Give every robot the same copy; docs/reference/settings.md lists every key.
#   ros2 launch coloc_ros robot.launch.py team:=robots.yaml robot:=scout
version: 1

landmarks:                # tag id: its centre's x, y in the map, in metres
  20: [0.0, 2.5]
  21: [5.0, 2.5]
  22: [5.0, -1.5]

defaults:                 # for every robot, unless it says otherwise
  camera:
    frame: camera_color_optical_frame
    mount: [0.08, 0.0, 0.2, 0.0, 0.0, 0.0]    # x, y, z, roll, pitch, yaw on the base

robots:
  scout:
    tags: {1: [-0.12, 0.0]}                   # tag id: x, y on the base
    start: [0.0, 0.0, 0.0]                    # x, y, yaw in the map
  porter:
    tags: {2: [-0.2, 0.0], 3: [0.2, 0.0]}
    start: [0.0, -1.0, 0.0]
    start_sigma: [0.3, 0.2]                   # placed by eye
    odometry: {speed_gain: 0.97}              # its wheels read 3% long
