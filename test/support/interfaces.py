"""Message types that this ROS lacks, built as their owners would build them."""

import ctypes
import os
import subprocess
import sys

PACKAGE = "ros2_aruco_interfaces"  # one package holds them all, since each takes a quarter of a minute
MESSAGES = {
    "ArucoMarkers": "std_msgs/Header header\nint64[] marker_ids\ngeometry_msgs/Pose[] poses",
    "Sighting": "int32 id\nfloat32 range\nfloat32 bearing",
    "Sightings": "std_msgs/Header header\nSighting[] sightings",
    "LinktrackNode": "uint8 role\nuint8 id\nfloat32 dis",
    "LinktrackFrame": "uint8 role\nuint8 id\nuint32 local_time\nfloat32[3] pos_3d\nLinktrackNode[] nodes",
}
CMAKE = f"""cmake_minimum_required(VERSION 3.16)
project({PACKAGE})
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
file(GLOB messages RELATIVE ${{CMAKE_CURRENT_SOURCE_DIR}} msg/*.msg)
rosidl_generate_interfaces({PACKAGE} ${{messages}} DEPENDENCIES geometry_msgs)
ament_package()
"""
MANIFEST = f"""<package format="3"><name>{PACKAGE}</name><version>0.0.0</version>
<description>For tests</description><license>Apache-2.0</license>
<maintainer email="maintainers@coloc-ros.invalid">coloc_ros maintainers</maintainer>
<member_of_group>rosidl_interface_packages</member_of_group></package>
"""


def build_interfaces(folder):
    """Loads them into this process, and returns the environment that gives them to another."""
    source, build, prefix = folder / "source", folder / "build", folder / "install"
    (source / "msg").mkdir(parents=True)
    files = {"CMakeLists.txt": CMAKE, "package.xml": MANIFEST}
    for name, text in (files | {f"msg/{name}.msg": text for name, text in MESSAGES.items()}).items():
        (source / name).write_text(text + "\n")
    options = [
        f"-DPython3_EXECUTABLE={sys.executable}",
        f"-DCMAKE_INSTALL_PREFIX={prefix}",
        "-DBUILD_TESTING=OFF",
    ]
    for words in (["-S", source, "-B", build, *options], ["--build", build, "-j2", "--target", "install"]):
        done = subprocess.run(["cmake", *words], capture_output=True, text=True, timeout=900, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
    for part in ("generator_c", "typesupport_c", "typesupport_fastrtps_c", "generator_py"):
        ctypes.CDLL(prefix / "lib" / f"lib{PACKAGE}__rosidl_{part}.so")
    modules = next(prefix.glob(f"**/*-packages/{PACKAGE}")).parent
    sys.path.append(str(modules))
    paths = {"PYTHONPATH": modules, "LD_LIBRARY_PATH": prefix / "lib"}
    return {name: os.pathsep.join([str(path), os.environ.get(name, "")]) for name, path in paths.items()}
