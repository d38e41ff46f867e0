# Calibrated by: coloc calibrate MRCLAM_Dataset7 --models-only --out utias_robots.yaml
# robot1, robot2, robot3, robot5: could not determine, so left alone: odometry turn_limit.
# robot4: could not determine, so left alone: odometry turn_limit, sigma_across; camera mount_x.
# Left out for disagreeing with the rest: 7 sightings of tags 25, 90.
# No landmark was found to be misplaced. A shift of 0.10 m would have shown.
version: 1
robots:
  robot1:
    teammate_speed: 0.066
    odometry:
      delay: 0.2177
      speed_gain: 1.0609
      turn_gain: 0.9062
      turn_slip: 0.1014
      turn_drift: -0.0442
      tested_turn_rate: 0.4488
      sigma_along: 0.0352
      sigma_across: 0.0274
      sigma_drift: 0.026
      sigma_turn: 0.175
    camera:
      range: depth
      range_scale: 0.9885
      range_offset: -0.0423
      range_skew: -0.0028
      range_curve: -0.0305
      teammate_offset: -0.0241
      bearing_scale: 1.0106
      bearing_offset: -0.0008
      sigma_range: 0.0112
      sigma_range_growth: 0.0144
      sigma_bearing: 0.0143
  robot2:
    teammate_speed: 0.066
    odometry:
      delay: 0.2259
      speed_gain: 1.0509
      turn_gain: 0.9288
      turn_slip: 0.0969
      turn_drift: -0.0012
      tested_turn_rate: 0.5985
      sigma_along: 0.0501
      sigma_across: 0.0394
      sigma_drift: 0.0175
      sigma_turn: 0.1596
    camera:
      range: depth
      range_scale: 0.956
      range_offset: -0.0182
      range_skew: -0.0105
      range_curve: -0.0111
      teammate_offset: -0.0209
      bearing_scale: 1.001
      bearing_offset: 0.0094
      sigma_range: 0.0112
      sigma_range_growth: 0.0146
      sigma_bearing: 0.0162
  robot3:
    teammate_speed: 0.066
    odometry:
      delay: 0.248
      speed_gain: 1.0483
      turn_gain: 0.9185
      turn_slip: 0.0916
      turn_drift: -0.0493
      tested_turn_rate: 0.627
      sigma_along: 0.0521
      sigma_across: 0.0175
      sigma_drift: 0.0546
      sigma_turn: 0.1706
    camera:
      range: depth
      range_scale: 0.9923
      range_offset: -0.0554
      range_skew: 0.0014
      range_curve: -0.0316
      teammate_offset: -0.0256
      bearing_scale: 1.0021
      bearing_offset: -0.0053
      sigma_range: 0.0112
      sigma_range_growth: 0.0141
      sigma_bearing: 0.0118
  robot4:
    teammate_speed: 0.066
    odometry:
      delay: 0.2584
      speed_gain: 1.0667
      turn_gain: 0.9434
      turn_slip: 0.1144
      turn_drift: -0.0232
      tested_turn_rate: 0.6171
      sigma_along: 0.0684
      sigma_drift: 0.045
      sigma_turn: 0.1875
    camera:
      range: depth
      range_scale: 0.9917
      range_offset: -0.0928
      range_skew: -0.0037
      range_curve: -0.079
      teammate_offset: -0.0246
      bearing_scale: 0.9626
      bearing_offset: 0.0124
      sigma_range: 0.0112
      sigma_range_growth: 0.0148
      sigma_bearing: 0.0113
  robot5:
    teammate_speed: 0.066
    odometry:
      delay: 0.2652
      speed_gain: 1.047
      turn_gain: 0.8912
      turn_slip: 0.0943
      turn_drift: -0.0406
      tested_turn_rate: 0.627
      sigma_along: 0.0471
      sigma_across: 0.0175
      sigma_drift: 0.0299
      sigma_turn: 0.1847
    camera:
      range: depth
      range_scale: 0.9832
      range_offset: -0.0397
      range_skew: 0.0404
      range_curve: -0.0162
      teammate_offset: -0.0283
      bearing_scale: 0.997
      bearing_offset: 0.015
      sigma_range: 0.0112
      sigma_range_growth: 0.0155
      sigma_bearing: 0.0126
