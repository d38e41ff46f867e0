"""Cooperative localization for a team of robots."""

# colcon installs a generated file in place of this one, so nothing here may be needed there.
# This lets a checkout or a pip install find coloc_ros.msg in a built workspace.
__path__ = __import__("pkgutil").extend_path(__path__, __name__)
