std_msgs/Header header
uint32 id
uint32 confidence
geometry_msgs/PoseStamped pose
