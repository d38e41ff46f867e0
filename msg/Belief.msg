# What one robot believes about the team: a Gaussian with one block for each robot that it tracks.

uint8 version                  # of this protocol; a receiver refuses any other than its own
uint32 map_hash                # CRC-32 of the sender's landmarks
builtin_interfaces/Time stamp
string sender
string estimator               # says what a block's state means
BeliefBlock[] blocks

# The lower Cholesky factor of the joint covariance, row by row.
# A factor stays positive definite when it is rounded; a covariance may not.
float32[] covariance_factor
