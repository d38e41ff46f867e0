"""One robot's localization, free of ROS."""
