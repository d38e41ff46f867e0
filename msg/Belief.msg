# What one robot believes about itself and its neighbours: a Gaussian with one block for each, its own first.
# The blocks are spread over flat arrays, which keeps six of them inside one UDP packet.

uint8 version                  # of this protocol; a receiver refuses any other than its own
bool located                   # if not, the sender has no pose, and its own block means nothing
uint8 grounding                # 3 if landmarks, beacons or fixes confirm its pose; 1 less for each teammate between
uint32 map_hash                # CRC-32 of the sender's landmarks
builtin_interfaces/Time stamp
string sender
string estimator               # says what a block's state means
string teammates               # whose the blocks after the first are, with a space between names

# Each block's anchor, which only its robot creates.
uint32[] epochs                # drawn anew whenever the robot starts, is given a pose, or finds itself again
uint32[] sequences             # order the anchors of one epoch
float32[] ages                 # seconds before `stamp`
float32[] odometry             # pose-ci only: the calibrated odometry's x, y and yaw
float64[] odometry_noise       # pose-ci only: the upper triangle, row by row, of the noise built up in that

# Positions are relative to the median x and y of the landmarks, or else of the beacons; of two middle values,
# the higher. With neither, they are relative to `centre`, or else to a start pose rounded to 10 km.
# pose-ci: x, y, yaw of the robot's odometry frame in the map. gs-ci: x, y of the robot.
float32[] states

# The lower Cholesky factor of the joint covariance, row by row.
# A factor stays positive definite when it is rounded; a covariance may not.
float32[] covariance_factor

int8[] votes                   # for each teammate: 1 if it was seen where its block says, -1 if elsewhere, or 0

# For each teammate: when its beliefs arrive, less their stamps; NaN if it is unheard.
# Multiples of 4096 s are left out. The teammate knows those from the lag of this message.
float32[] lags

# Sightings of teammates that have no landmarks of their own, or may be lost. They check or find their poses by these.
uint32[] tip_tags
float32[] tips                 # for each tag: seconds before `stamp`, x, y, and the sigma of those
