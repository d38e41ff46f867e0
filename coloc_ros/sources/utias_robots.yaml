# Calibrated by: coloc calibrate MRCLAM_Dataset7 --models-only --out utias_robots.yaml
# robot1, robot2, robot3, robot5: could not determine, so left alone: odometry turn_limit.
# robot4: could not determine, so left alone: odometry turn_limit; camera mount_x.
# The landmarks that were seen agree with the map.
version: 1
robots:
  robot1:
    teammate_speed: 0.066
    odometry:
      delay: 0.2106
      speed_gain: 1.06
      turn_gain: 0.9043
      turn_slip: 0.1005
      turn_drift: -0.0449
      tested_turn_rate: 0.4488
      sigma_along: 0.0419
      sigma_across: 0.0348
      sigma_drift: 0.0355
      sigma_turn: 0.1811
    camera:
      range: depth
      range_scale: 0.9884
      range_offset: -0.0418
      range_skew: -0.0029
      range_curve: -0.0304
      teammate_offset: -0.0243
      bearing_scale: 1.0103
      bearing_offset: -0.0013
      sigma_range: 0.0096
      sigma_range_growth: 0.0112
      sigma_bearing: 0.0152
  robot2:
    teammate_speed: 0.066
    odometry:
      delay: 0.225
      speed_gain: 1.0511
      turn_gain: 0.9297
      turn_slip: 0.0972
      turn_drift: -0.0015
      tested_turn_rate: 0.627
      sigma_along: 0.0538
      sigma_across: 0.0391
      sigma_drift: 0.019
      sigma_turn: 0.1724
    camera:
      range: depth
      range_scale: 0.9561
      range_offset: -0.0183
      range_skew: -0.0105
      range_curve: -0.0114
      teammate_offset: -0.0214
      bearing_scale: 1.0007
      bearing_offset: 0.0088
      sigma_range: 0.0096
      sigma_range_growth: 0.0119
      sigma_bearing: 0.0176
  robot3:
    teammate_speed: 0.066
    odometry:
      delay: 0.2443
      speed_gain: 1.0481
      turn_gain: 0.9179
      turn_slip: 0.0909
      turn_drift: -0.0501
      tested_turn_rate: 0.627
      sigma_along: 0.0549
      sigma_across: 0.0269
      sigma_drift: 0.0618
      sigma_turn: 0.1936
    camera:
      range: depth
      range_scale: 0.9924
      range_offset: -0.0561
      range_skew: 0.0015
      range_curve: -0.0312
      teammate_offset: -0.0254
      bearing_scale: 1.0023
      bearing_offset: -0.0058
      sigma_range: 0.0096
      sigma_range_growth: 0.012
      sigma_bearing: 0.0122
  robot4:
    teammate_speed: 0.066
    odometry:
      delay: 0.2584
      speed_gain: 1.0678
      turn_gain: 0.9372
      turn_slip: 0.1158
      turn_drift: -0.0232
      tested_turn_rate: 0.627
      sigma_along: 0.0607
      sigma_across: 0.0613
      sigma_drift: 0.039
      sigma_turn: 0.1907
    camera:
      range: depth
      range_scale: 0.9914
      range_offset: -0.0943
      range_skew: -0.0037
      range_curve: -0.0794
      teammate_offset: -0.0248
      bearing_scale: 0.9634
      bearing_offset: 0.012
      sigma_range: 0.0096
      sigma_range_growth: 0.0127
      sigma_bearing: 0.0126
  robot5:
    teammate_speed: 0.066
    odometry:
      delay: 0.2645
      speed_gain: 1.0463
      turn_gain: 0.8876
      turn_slip: 0.0937
      turn_drift: -0.0423
      tested_turn_rate: 0.627
      sigma_along: 0.0524
      sigma_across: 0.019
      sigma_drift: 0.0502
      sigma_turn: 0.2074
    camera:
      range: depth
      range_scale: 0.9832
      range_offset: -0.0394
      range_skew: 0.0404
      range_curve: -0.016
      teammate_offset: -0.0282
      bearing_scale: 0.9969
      bearing_offset: 0.015
      sigma_range: 0.0096
      sigma_range_growth: 0.013
      sigma_bearing: 0.0132
