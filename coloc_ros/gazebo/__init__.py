"""The team in Gazebo: the world, the bridge, the tag sensors and the driver."""
