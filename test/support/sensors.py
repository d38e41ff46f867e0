"""Sensor messages as drivers and detectors send them, built without the package's writers."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from coloc_ros.messages.common import make_plain

OPTICAL_TURN = (-math.pi / 2, 0, -math.pi / 2)  # of an optical frame in its camera's body frame


class Messages:
    def __init__(self, make=make_plain):
        self.make = make

    def header(self, t, frame):
        stamp = self.make("builtin_interfaces/Time", sec=int(t), nanosec=round(t % 1 * 1e9))
        return self.make("std_msgs/Header", stamp=stamp, frame_id=frame)

    def xyz(self, kind, numbers=(0, 0, 0)):
        return self.make(f"geometry_msgs/{kind}", **dict(zip("xyz", map(float, numbers))))

    def quaternion(self, turn):
        turn = turn if isinstance(turn, Rotation) else Rotation.from_euler("xyz", turn)
        return self.make("geometry_msgs/Quaternion", **dict(zip("xyzw", turn.as_quat().tolist())))

    def pose(self, point, yaw=0):
        return self.make(
            "geometry_msgs/Pose", position=self.xyz("Point", point), orientation=self.quaternion((0, 0, yaw))
        )

    def odometry(self, t, prefix="", base="base_link", x=0, y=0, yaw=0):
        make, unknown = self.make, np.zeros(36)
        twist = make("geometry_msgs/Twist", linear=self.xyz("Vector3"), angular=self.xyz("Vector3"))
        return make(
            "nav_msgs/Odometry",
            header=self.header(t, prefix + "odom"),
            child_frame_id=prefix + base,
            pose=make("geometry_msgs/PoseWithCovariance", pose=self.pose((x, y, 0), yaw), covariance=unknown),
            twist=make("geometry_msgs/TwistWithCovariance", twist=twist, covariance=unknown),
        )

    def tf(self, t, *entries):
        """Each entry is a parent, a child, a position and, if there is one, a turn."""

        def stamped(parent, child, point, turn=(0, 0, 0)):
            transform = self.make(
                "geometry_msgs/Transform",
                translation=self.xyz("Vector3", point),
                rotation=self.quaternion(turn),
            )
            header = self.header(t, parent)
            return self.make(
                "geometry_msgs/TransformStamped", header=header, child_frame_id=child, transform=transform
            )

        return self.make("tf2_msgs/TFMessage", transforms=[stamped(*entry) for entry in entries])

    def apriltag(self, t, frame, tags):
        return self.tf(t, *((frame, f"tag36h11:{tag}", point) for tag, point in tags.items()))

    def alvar(self, t, frame, tags):
        blank = self.header(0, "")
        markers = [
            self.make(
                "ar_track_alvar_msgs/AlvarMarker",
                header=self.header(t, frame),
                id=tag,
                confidence=0,
                pose=self.make("geometry_msgs/PoseStamped", header=blank, pose=self.pose(point)),
            )
            for tag, point in tags.items()
        ]
        return self.make("ar_track_alvar_msgs/AlvarMarkers", header=blank, markers=markers)

    def aruco(self, t, frame, tags):
        markers = [
            self.make("aruco_opencv_msgs/MarkerPose", marker_id=tag, pose=self.pose(point))
            for tag, point in tags.items()
        ]
        return self.make(
            "aruco_opencv_msgs/ArucoDetection", header=self.header(t, frame), markers=markers, boards=[]
        )

    def ros2_aruco(self, t, frame, tags):
        poses = [self.pose(point) for point in tags.values()]
        header = self.header(t, frame)
        return self.make(
            "ros2_aruco_interfaces/ArucoMarkers", header=header, marker_ids=list(tags), poses=poses
        )

    def native(self, t, frame, tags):
        unset = self.make("geometry_msgs/Quaternion", x=0.0, y=0.0, z=0.0, w=1.0)
        detections = [
            self.make("coloc_ros/TagDetection", id=tag, position=self.xyz("Point", point), orientation=unset)
            for tag, point in tags.items()
        ]
        return self.make("coloc_ros/TagDetections", header=self.header(t, frame), detections=detections)

    def imu(self, t, turn, frame="imu_link"):
        return self.make(
            "sensor_msgs/Imu",
            header=self.header(t, frame),
            orientation=self.quaternion(turn),
            orientation_covariance=np.zeros(9),
            angular_velocity=self.xyz("Vector3"),
            angular_velocity_covariance=np.full(9, -1.0),
            linear_acceleration=self.xyz("Vector3"),
            linear_acceleration_covariance=np.zeros(9),
        )

    def mag(self, t, field, frame="imu_link"):
        return self.make(
            "sensor_msgs/MagneticField",
            header=self.header(t, frame),
            magnetic_field=self.xyz("Vector3", field),
            magnetic_field_covariance=np.zeros(9),
        )


plain = Messages()
