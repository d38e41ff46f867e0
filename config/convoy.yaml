# Two robots that are blind to landmarks follow a leader. The last one's clock is 0.4 s ahead.
#   coloc run config/convoy.yaml
version: 1
robots: 3
duration: 60              # s
blind_share: 0.8          # all but the first of each five
corridor: [30, 6]         # m
landmark_spacing: 3       # m
convoy_gap: 2.0           # m
speed: 1.0                # m/s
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
clock_offsets: {robot3: 0.4}
late_sensors:
  - {sensor: camera, latency: 0.05, jitter: 0.05}
