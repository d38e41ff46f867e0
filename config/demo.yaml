# The team that `demo` simulates with its default seed. Copy it to try other settings:
#   coloc run demo --team my_team.yaml
version: 1
defaults:
  teammate_speed: 0.25
  odometry: {sigma_along: 0.061, sigma_across: 0.02, sigma_drift: 0.029, sigma_turn: 0.066, sigma_idle: 0.001}
  camera: {sigma_range: 0.005, sigma_range_growth: 0.023, sigma_bearing: 0.016}
landmarks:
  1001: [0.0, 0.0]
  1002: [0.0, 4.0]
  1003: [0.0, 8.0]
  1004: [4.0, 0.0]
  1005: [4.0, 4.0]
  1006: [4.0, 8.0]
  1007: [8.0, 0.0]
  1008: [8.0, 4.0]
  1009: [8.0, 8.0]
robots:
  robot1: {tags: {1: [-0.1, 0.0]}, start: [5.062, 2.403, 1.998]}
  robot2: {tags: {2: [-0.1, 0.0]}, start: [6.801, 4.379, -2.763]}
  robot3: {tags: {3: [-0.1, 0.0]}, start: [1.085, 3.287, -2.427]}
  robot4: {tags: {4: [-0.1, 0.0]}, start: [6.704, 6.509, -1.269], blind: true}
  robot5: {tags: {5: [-0.1, 0.0]}, start: [6.691, 2.038, 1.722], blind: true}
