"""The ROS-free part, for pip. colcon builds the whole package from CMakeLists.txt."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

here = Path(__file__).parent
manifest = ElementTree.parse(here / "package.xml")

setup(
    name="coloc_ros",
    version=manifest.findtext("version"),
    description=manifest.findtext("description"),
    license=manifest.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=["coloc_ros", "coloc_ros.*"]),
    # PyPI lacks ROS's tf_transformations. Where a ROS 2 is sourced, the real one comes first on the path.
    py_modules=["tf_transformations"],
    package_dir={"": "compat", "coloc_ros": "coloc_ros"},
    package_data={"": ["*.yaml", "*.j2", "*.html", "*.css", "*.js", "*.json", "py.typed"]},
    install_requires=(here / "requirements" / "run.txt").read_text().split(),
    entry_points={"console_scripts": ["coloc = coloc_ros.cli.main:main"]},
)
