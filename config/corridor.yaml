# Two robots drive up and down a corridor, with one tag in view at most. Images are stamped when they arrive.
#   coloc run config/corridor.yaml
version: 1
robots: 2
duration: 90              # s
blind_share: 0.0
corridor: [60, 3]         # m
landmark_spacing: 10      # m
speed: 1.5                # m/s
turn_rate: 1.5            # rad/s
acceleration: 1.0         # m/s²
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
  - {sensor: camera, latency: 0.08, stamp_error: 0.08}
