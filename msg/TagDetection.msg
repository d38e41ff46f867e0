uint32 id
geometry_msgs/Point position           # of the tag's centre, in metres
geometry_msgs/Quaternion orientation   # x to the right of its picture, y up it, z out of it; leave it unset if unknown
