# Calibrated by: coloc calibrate MRCLAM_Dataset7 --models-only --out utias_robots.yaml
# robot1, robot2, robot3, robot5: could not determine, so left alone: odometry turn_limit.
# robot4: could not determine, so left alone: odometry turn_limit, sigma_across; camera mount_x.
# No landmark was found to be misplaced.
version: 1
robots:
  robot1:
    teammate_speed: 0.066
    odometry:
      delay: 0.2176
      speed_gain: 1.0611
      turn_gain: 0.9055
      turn_slip: 0.1017
      turn_drift: -0.0447
      tested_turn_rate: 0.4488
      sigma_along: 0.0367
      sigma_across: 0.0203
      sigma_drift: 0.039
      sigma_turn: 0.1739
    camera:
      range: depth
      range_scale: 0.9885
      range_offset: -0.0426
      range_skew: -0.0026
      range_curve: -0.0304
      teammate_offset: -0.023
      bearing_scale: 1.0106
      bearing_offset: -0.001
      sigma_range: 0.0112
      sigma_range_growth: 0.0143
      sigma_bearing: 0.0134
  robot2:
    teammate_speed: 0.066
    odometry:
      delay: 0.2259
      speed_gain: 1.0509
      turn_gain: 0.9287
      turn_slip: 0.0968
      turn_drift: -0.0012
      tested_turn_rate: 0.627
      sigma_along: 0.0492
      sigma_across: 0.0405
      sigma_drift: 0.0195
      sigma_turn: 0.16
    camera:
      range: depth
      range_scale: 0.956
      range_offset: -0.0181
      range_skew: -0.0105
      range_curve: -0.0111
      teammate_offset: -0.02
      bearing_scale: 1.0009
      bearing_offset: 0.0095
      sigma_range: 0.0112
      sigma_range_growth: 0.0147
      sigma_bearing: 0.0162
  robot3:
    teammate_speed: 0.066
    odometry:
      delay: 0.2481
      speed_gain: 1.0483
      turn_gain: 0.918
      turn_slip: 0.0916
      turn_drift: -0.0492
      tested_turn_rate: 0.627
      sigma_along: 0.0522
      sigma_across: 0.0175
      sigma_drift: 0.0544
      sigma_turn: 0.1704
    camera:
      range: depth
      range_scale: 0.9923
      range_offset: -0.0555
      range_skew: 0.0014
      range_curve: -0.0316
      teammate_offset: -0.0283
      bearing_scale: 1.0021
      bearing_offset: -0.0053
      sigma_range: 0.0112
      sigma_range_growth: 0.0141
      sigma_bearing: 0.0118
  robot4:
    teammate_speed: 0.066
    odometry:
      delay: 0.2587
      speed_gain: 1.0672
      turn_gain: 0.9418
      turn_slip: 0.1154
      turn_drift: -0.0235
      tested_turn_rate: 0.627
      sigma_along: 0.0604
      sigma_drift: 0.0462
      sigma_turn: 0.1862
    camera:
      range: depth
      range_scale: 0.9917
      range_offset: -0.097
      range_skew: -0.0039
      range_curve: -0.0789
      teammate_offset: -0.0241
      bearing_scale: 0.9636
      bearing_offset: 0.0124
      sigma_range: 0.0112
      sigma_range_growth: 0.0152
      sigma_bearing: 0.0114
  robot5:
    teammate_speed: 0.066
    odometry:
      delay: 0.2652
      speed_gain: 1.0468
      turn_gain: 0.8904
      turn_slip: 0.0941
      turn_drift: -0.0409
      tested_turn_rate: 0.627
      sigma_along: 0.0493
      sigma_across: 0.0175
      sigma_drift: 0.031
      sigma_turn: 0.185
    camera:
      range: depth
      range_scale: 0.9832
      range_offset: -0.0398
      range_skew: 0.0404
      range_curve: -0.0161
      teammate_offset: -0.0278
      bearing_scale: 0.9971
      bearing_offset: 0.015
      sigma_range: 0.0112
      sigma_range_growth: 0.0158
      sigma_bearing: 0.0121
