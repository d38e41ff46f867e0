std_msgs/Header header
AlvarMarker[] markers
