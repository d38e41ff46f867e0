# Skid-steered robots, whose wheels overstate each turn by 30%. The team is not told.
#   coloc run config/skids.yaml
version: 1
robots: 3
duration: 60              # s
blind_share: 0.0
area_per_robot: 108       # m², so the hall is 18 by 18 m
landmark_spacing: 6       # m
speed: 1.0                # m/s
turn_rate: 1.5            # rad/s
acceleration: 1.0         # m/s²
skid: 0.3
data_sheet: false
odometry_rate: 50         # Hz
odometry_noise: 0.05
odometry_bias: 0.01
drift_bias: 0.005         # rad/m
camera_rate: 30           # Hz
field_of_view: 1.2        # rad
reach: 6.0                # m
range_noise: 0.01
bearing_noise: 0.003      # rad
late_sensors:
  - {sensor: camera, latency: 0.05, jitter: 0.05}
