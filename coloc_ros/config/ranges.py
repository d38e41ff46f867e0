"""How a robot's ranges to other radios are read, and how they err."""

from dataclasses import dataclass

from coloc_ros.config.fields import setting
from coloc_ros.config.inputs import stamps_setting

Point3 = tuple[float, float, float]


@dataclass(frozen=True)
class RangeSettings:
    """The defaults suit UWB radios that nobody has calibrated."""

    topic: str = setting(
        "ranges",
        "The topic of `coloc_ros/RangeMeasurement`. One of another name may hold a driver's own type.",
    )
    pair_topic: str = setting(
        "",
        "For `Range` or `Float64`: each pair's topic, with the ids as `{radio}` and `{other}`, "
        "such as `uwb/to_{other}`.",
    )
    delay: float = setting(
        0.0, "How long after a range is measured it is stamped, by the odometry's clock.", "s", -10, 10
    )
    sigma: float = setting(0.1, "Error of one short range.", "m", 1e-3, 100)
    sigma_growth: float = setting(0.01, "Further error for each metre.", "m/m", 0, 1)
    persistence: float = setting(1.0, "How long that error lasts; 0 makes ranges independent.", "s", 0, 1000)
    sigma_scale: float = setting(0.05, "Prior sigma of the scale of all its ranges.", "", 1e-4, 0.5)
    sigma_bias: float = setting(0.3, "Prior sigma of the bias that they share.", "m", 1e-4, 10)
    sigma_link: float = setting(0.1, "Prior sigma of each pair's further bias.", "m", 1e-4, 10)
    longest_detour: float = setting(
        3.0, "The most that a blocked line of sight usually adds to a range.", "m", 0, 1000
    )
    stamps: str = stamps_setting()
    synthetic: bool = setting(False, "Labels results: these ranges were made from ground truth.")

    def topic_of_pair(self, radio: int, other: int) -> str:
        return self.pair_topic.replace("{radio}", str(radio)).replace("{other}", str(other))
