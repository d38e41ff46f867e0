# All that an operator needs to know of one robot, in few bytes.

string robot
string health                  # as on its topic `health`
float64[] pose                 # x, y and yaw of its newest pose; empty if it has had none
float32[] covariance           # of that position: xx, xy, yy
uint32[] sees_landmarks        # the ids that it has used in the last five seconds, the most used first
string[] sees_robots

# The rest seldom changes, so most messages leave it out.
bool has_details
string[] findings              # what is wrong besides a halt, and what to do
string[] faults                # the kinds of those that last
string[] hears                 # teammates whose beliefs reach it
string[] misses                # teammates that it listens for in vain
bool sends_beliefs
string tf_topic                # where map -> odom goes
string odom_frame
uint32 map_hash                # as in its beliefs
uint32 mapped                  # how many landmarks it has mapped
