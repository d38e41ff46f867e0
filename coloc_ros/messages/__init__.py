"""ROS messages to events and back, duck-typed so that rclpy and rosbags objects both fit."""
