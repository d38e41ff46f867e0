"""What to tell of each kind of fault. `naming.py` has the facts that a text may quote."""

ADVICE = {
    "pose_jump": (
        "it has likely been moved by {jump_m:.1f} m and {jump_degrees:.0f} degrees without its wheels "
        "showing that; the pose is corrected"
    ),
    "odometry_frozen": (
        "odometry: it is still while the view moves; likely its driver has frozen, or the robot is pushed"
    ),
    "wheel_slip": (
        "odometry: the wheels report motion that does not happen; likely they slip, or the robot is stuck "
        "or off the ground"
    ),
    "odometry_frozen_by_gyro": (
        "odometry: it is still while the gyro turns; likely its driver has frozen, or the robot is pushed"
    ),
    "wheel_slip_by_gyro": "odometry: the wheels do not turn the robot as the gyro says; likely they slip",
    "gyro_disagrees": (
        "gyro: it has gone on contradicting the wheels, and is left out; check the wheels, and that the IMU "
        "reports rad/s in a frame that tf joins to the base. If it is of no use, turn gyro.enabled off"
    ),
    "odometry_reversed": (
        "odometry: it likely reports turns the wrong way round, which is corrected for; exchange the left "
        "and right wheels in the driver, or check the gyro's axes"
    ),
    "wheel_model": (
        "odometry: its model has likely changed, so that {changes}; this is corrected for, but check the "
        "wheels, the floor and any gyro"
    ),
    "camera_turned": (
        "{subject}: it is likely turned {degrees:.0f} degrees to the {side}, which is corrected for; "
        "fasten it, or correct its mount"
    ),
    "range_scale": (
        "{subject}: its ranges likely read {range_factor:.2f} times their true length, which is corrected "
        "for; check the detector's tag size and focal length, and the map's unit"
    ),
    "camera_model": (
        "{subject}: likely its focal length or its mount is wrong: bearings need a factor of "
        "{bearing_scale:.2f}, and it sits {mount_x:+.2f} m ahead and {mount_y:+.2f} m to the left of its "
        "mount. This is corrected for; check its camera_info and its mount"
    ),
    "camera_delay": (
        "{subject}: its images are likely stamped {delay:+.2f} s after they were taken, by the odometry's "
        "clock; this is corrected for, but check the driver's stamps and the computers' clocks"
    ),
    "mirrored": (
        "{subject}: left and right are likely exchanged, which is corrected for; check whether the camera "
        "is upside down, its bearings count clockwise, or the map is mirrored"
    ),
    "detector_frozen": (
        "{subject}: it likely repeats one view while the robot moves, and is ignored; restart the camera's "
        "driver and the detector"
    ),
    "view_unchanged": (
        "{subject}: its view does not change while the wheels turn. Either the detector has frozen or the "
        "robot is stuck, and the covariance covers both"
    ),
    "landmark_moved": (
        "the landmark with tag {subject} is likely {shift_m:.2f} m from its place, near ({place_x:.1f}, "
        "{place_y:.1f}); put it back, or correct the team file"
    ),
    "tags_swapped": (
        "the landmarks with tags {subject} are likely at each other's places; exchange them in the team file"
    ),
    "ghost_tags": (
        "the detector reports about {rate} tags a minute that are not there; they are left out. Use a tag "
        "family with more bits, or a stricter decision margin"
    ),
    "tag_size": (
        "the landmark with tag {subject} reads {size_factor:.2f} times as far as it is, and is left out; "
        "likely it is not printed at the size that the detector expects"
    ),
    "peer_inconsistent": (
        "{subject} and this robot see each other where their poses do not put them; check the sensors and "
        "settings of both"
    ),
    "radio_disagrees": (
        "ranges: those between radios {subject} are likely {excess:+.1f} m too long, and are left out; "
        "check the line of sight"
    ),
    "beacon_moved": (
        "beacon {subject} is likely {shift_m:.1f} m from its place, near ({place_x:.1f}, {place_y:.1f}), "
        "and is left out; put it back, or correct the team file"
    ),
    "fix_disagrees": (
        "fixes: they contradict the robot's other sensors, and are doubted; check that localizer, that it "
        "shares the team's map, and fix.antenna"
    ),
    "fix_delay": (
        "fixes: they are likely stamped {delay:+.1f} s late by the odometry's clock, which is corrected "
        "for; synchronise the clocks, or set fix.stamps to arrival"
    ),
    "fix_overconfident": (
        "fixes: they scatter {fix_scale:.1f} times as far as their covariance says; this is allowed for, "
        "but raise fix.least_sigma"
    ),
    "compass_disagrees": (
        "compass: it is {excess_degrees:+.0f} degrees from the robot's heading, and is left out; look for "
        "iron nearby, and check compass.mount. If it stays so, set compass.offset to {offset:.2f}"
    ),
    "unexplained": (
        "its readings contradict each other, and no one fault explains that; the covariance is widened. "
        "Check the map, the mounts and the sensors"
    ),
}
