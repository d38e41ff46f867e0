# Which tags of one camera frame the estimator chose to process.

std_msgs/Header header         # stamped as the camera frame
uint32 budget
uint32[] candidates            # tag ids, best first
float64[] scores               # one for each candidate
uint32[] picks                 # tag ids
