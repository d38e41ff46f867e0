# Every key of version 1, away from its default. Add to this file; never change what it holds.
version: 1
map_frame: hall
landmarks: {20: [0.0, 2.5], 21: [5.0, -1.5]}
landmark_sigmas: {21: 0.02}
beacons: {100: [1.0, 4.0, 2.2]}
datum: [48.1, 11.5, 0.3]
centre: [2.0, 1.0]
tag_size: 0.2
mapping: true
defaults:
  start_sigma: [0.2, 0.1]
  estimator: gs-ci
  selector: nearest
  budget: 2
  blind: true
  belief_rate: 2.0
  pose_rate: 20.0
  teammate_speed: 0.4
  max_tracked: 4
  max_senders: 3
  shared_clock: true
  quiet_when_parked: false
  learn: true
  mapping: false
  max_landmarks: 40
  odometry:
    delay: 0.05
    speed_gain: 0.9
    turn_gain: 1.2
    turn_slip: 0.03
    turn_drift: -0.01
    turn_limit: 2.5
    tested_turn_rate: 1.5
    sigma_along: 0.11
    sigma_across: 0.021
    sigma_drift: 0.052
    sigma_turn: 0.083
    sigma_idle: 0.002
    max_speed: 3.0
    timeout: 1.25
    topic: odometry/filtered
    source: pose
  camera:
    range: depth
    delay: 0.03
    range_scale: 1.04
    range_offset: 0.06
    range_skew: 0.015
    range_curve: -0.025
    teammate_offset: 0.07
    bearing_scale: 0.98
    bearing_offset: 0.012
    sigma_range: 0.033
    sigma_range_growth: 0.014
    sigma_bearing: 0.017
    persistence: 3.5
    view_change: 0.08
    detector: apriltag
    topic: front/tf
    frame: front_optical
    axes: optical
    mount: [0.1, 0.02, 0.3, 0.01, -0.2, 0.05]
    tag_frames: {20: door}
    focal_length: 450.0
    stamps: arrival
  cameras:
    rear: {detector: aruco, frame: rear_optical, mount: [-0.2, 0.0, 0.3, 0.0, 0.0, 3.14]}
  gyro: {enabled: false, topic: imu/data, stamps: arrival}
  compass:
    enabled: true
    delay: 0.02
    source: mag
    topic: imu/mag
    mount: [3.14, 0.0, 1.57]
    hard_iron: [1.0e-6, -2.0e-6, 3.0e-6]
    offset: 0.35
    persistence: 8.0
    sigma: 0.09
    stamps: arrival
    synthetic: true
  ranges:
    topic: uwb/ranges
    delay: 0.04
    pair_topic: uwb/to_{other}
    sigma: 0.12
    sigma_growth: 0.004
    persistence: 1.5
    sigma_scale: 0.02
    sigma_bias: 0.25
    sigma_link: 0.08
    longest_detour: 4.0
    stamps: arrival
    synthetic: true
  fix:
    topic: gnss/fix
    delay: 0.2
    antenna: [0.2, -0.1]
    heading: false
    least_sigma: [0.02, 0.01]
    unknown_sigma: [0.3, 2.0]
    persistence: 45.0
    longest_jump: 60.0
    sends_tf: true
    stamps: arrival
    synthetic: true
  node: {publish_tf: false, namespaced_tf: true, transform_tolerance: 0.5, halt_sigma: 0.5}
  papers:
    teammate_persistence: 2.2
    weight: fixed
    fixed_weight: 0.7
    fuse_together: true
    ls_ci_replies: false
    meeting_gap: 7.5
robots:
  scout:
    tags: {1: [-0.12, 0.0], 3: [0.0, 0.15]}
    radios: {1: [0.05, 0.0, 0.4]}
    start: [1.0, 2.0, 0.5]
  porter:
    tags: {2: [-0.2, 0.0]}
    start: [3.0, 1.0, 1.5707963]
    estimator: dead-reckoning
    learn: false
    odometry: {delay: 0.0, speed_gain: 1.1, turn_drift: 0.0}
    compass: {enabled: false}
