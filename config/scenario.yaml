# A harder day than `demo`: more robots, fewer landmarks, worse wheels.
# docs/reference/settings.md lists every key.
#   coloc run config/scenario.yaml
version: 1
robots: 8
duration: 60              # s
landmark_spacing: 5.0     # m, on a square grid
blind_share: 0.5          # these robots ignore landmarks
odometry_bias: 0.08       # each robot's wheels are about 8% out
missed: 0.3               # of the tags in view
