"""Where sensor data comes from: UTIAS folders, bags and the simulator."""
