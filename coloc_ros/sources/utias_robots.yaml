# Sensor models for the five iRobot Creates of the UTIAS MRCLAM dataset, one model for all of them.
# The values are round figures from fits on sub-dataset 7, so results on that recording are in-sample.
version: 1
defaults:
  teammate_speed: 0.07
  odometry:               # the recordings hold commanded speeds, not measured ones
    delay: 0.25
    turn_gain: 0.93
    turn_slip: 0.076
    turn_drift: -0.03
    sigma_along: 0.06
    sigma_across: 0.03
    sigma_drift: 0.055
    sigma_turn: 0.088
  camera:
    range: depth
    range_scale: 0.98
    range_offset: -0.06
    bearing_offset: 0.01
    sigma_range: 0.01
    sigma_range_growth: 0.012
    sigma_bearing: 0.015
robots: {robot1: {}, robot2: {}, robot3: {}, robot4: {}, robot5: {}}
