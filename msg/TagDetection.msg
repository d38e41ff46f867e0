uint32 id
geometry_msgs/Point position   # of the tag's centre, in metres
