"""What the orientations of tags tell: the heading of a robot with no pose, or the facing of a new tag."""
