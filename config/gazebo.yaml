# The team that Gazebo simulates. The room is built around the landmarks. Copy it to try another:
#   coloc gazebo --team my_team.yaml
version: 1

landmarks:                # AprilTag ids, of the family tag36h11: x, y, z, and the yaw that each faces
  101: [0.0, 1.5, 0.3, 0.0]
  102: [0.0, 4.5, 0.3, 0.0]
  103: [1.5, 6.0, 0.3, -1.571]
  104: [4.5, 6.0, 0.3, -1.571]
  105: [6.0, 4.5, 0.3, 3.142]
  106: [6.0, 1.5, 0.3, 3.142]
  107: [4.5, 0.0, 0.3, 1.571]
  108: [1.5, 0.0, 0.3, 1.571]

defaults:                 # noise only: the robots are not told their wheels' errors
  start_sigma: [0.02, 0.02]
  odometry: {sigma_along: 0.06, sigma_across: 0.01, sigma_drift: 0.03, sigma_turn: 0.04, sigma_idle: 0.001}
  camera:
    mount: [0.17, 0.0, 0.3, 0.0, 0.0, 0.0]
    sigma_range: 0.005
    sigma_range_growth: 0.005
    sigma_bearing: 0.003

robots:                   # each carries a tag on every side
  robot1:
    tags:
      1: [0.16, 0.0, 0.3, 0.0]
      2: [0.0, 0.16, 0.3, 1.571]
      3: [-0.16, 0.0, 0.3, 3.142]
      4: [0.0, -0.16, 0.3, -1.571]
    start: [1.2, 3.0, 0.0]
  robot2:
    tags:
      5: [0.16, 0.0, 0.3, 0.0]
      6: [0.0, 0.16, 0.3, 1.571]
      7: [-0.16, 0.0, 0.3, 3.142]
      8: [0.0, -0.16, 0.3, -1.571]
    start: [4.3, 1.3, -1.4]     # before tag 107, from which it starts with --no-start
  robot3:
    tags:
      9: [0.16, 0.0, 0.3, 0.0]
      10: [0.0, 0.16, 0.3, 1.571]
      11: [-0.16, 0.0, 0.3, 3.142]
      12: [0.0, -0.16, 0.3, -1.571]
    start: [4.0, 3.6, -2.4]
    blind: true
