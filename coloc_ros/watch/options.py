"""The options of `coloc watch`, for flags and node parameters alike."""

from dataclasses import dataclass

from coloc_ros.config.fields import setting


@dataclass(frozen=True)
class WatchOptions:
    port: int = setting(8470, "The page's port. With 0, any that is free.", "", 0, 65535)
    host: str = setting("127.0.0.1", "The address to listen on. With 0.0.0.0, other computers may look too.")
    team: str | None = setting(None, "A team file, to show the beacons, and robots that never came up.")
    map: str | None = setting(
        None, "An occupancy map to draw on: the YAML file that Nav2's map server reads."
    )
