# The tags in one camera frame.

std_msgs/Header header         # when the image was taken, and the frame that the positions are in
TagDetection[] detections
