# One robot in a Belief. All but the state is its anchor, which only that robot creates.

string robot
uint32 epoch                   # drawn anew whenever the robot starts or is given a pose
uint32 sequence                # orders the anchors of one epoch
builtin_interfaces/Time stamp

# Positions are relative to the mean of the landmarks or, with none, to a start pose rounded to 10 km.
# pose-ci: x, y, yaw of the robot's odometry frame in the map. gs-ci: x, y of the robot.
float64[] state

# pose-ci only: the calibrated odometry pose (x, y, unwrapped yaw), and the upper triangle, row by row,
# of the noise that it has accumulated.
float64[] odometry
float64[] odometry_noise
