# The tags that the estimator would gain most from, for a detector that cannot afford to locate them all.

std_msgs/Header header
uint32 budget                  # how many tags of a frame the estimator processes
uint32[] tags                  # ids, best first; empty unless the robot is tracking
