"""What a schema cannot check of a team's radios and fixes."""

from collections.abc import Iterator

from coloc_ros.config.team import Team

Keys = list[str | int]


def aid_faults(team: Team) -> Iterator[tuple[Keys, str]]:
    """Each with the keys that lead to it in the team file."""
    if team.defaults.radios:
        yield ["defaults", "radios"], "radios belong to one robot, so they cannot be a default"
    if team.map.datum and abs(team.map.datum[0]) > 90:
        yield ["datum"], "the latitude comes first, and is from -90 to 90"
    if team.map.datum and abs(team.map.datum[2]) > 7:
        yield ["datum"], "the third number is the map's yaw in radians, not an altitude"
    owners = dict.fromkeys(team.map.beacons, "a beacon")
    outputs = {f"{name}/{topic}" for name in team.robots for topic in ("pose", "estimator/pose")}
    for name, robot in team.robots.items():
        here: Keys = ["robots", name]
        for radio in robot.radios:
            if radio in owners:
                yield [*here, "radios", radio], f"radio {radio} is already on {owners[radio]}"
            owners[radio] = name
        pair, fix = robot.ranges.pair_topic, robot.fix.topic
        if pair and ("{other}" not in pair or (len(robot.radios) > 1 and "{radio}" not in pair)):
            yield here, "ranges.pair_topic needs {other} in it, and with several radios, {radio} too"
        if fix == "estimator/pose" or fix.lstrip("/") in outputs - {f"{name}/pose"}:
            yield here, f"fix.topic: {fix} is the team's own output, which would count as news if fed back"
        if fix.removeprefix(f"/{name}/") == (robot.odometry.topic or "odom").removeprefix(f"/{name}/"):
            yield here, f"fix.topic: {fix} is already its odometry"
