"""Which of a bag's topics are a robot's inputs."""

from collections.abc import Mapping

from coloc_ros.messages import topics
from coloc_ros.messages.cameras import TOPICS
from coloc_ros.messages.topics import ANY_TYPE, GROUND_TRUTH, TF, TF_STATIC, Topic

POSE_TYPES = (GROUND_TRUTH.type, topics.ODOMETRY.type, "geometry_msgs/PoseWithCovarianceStamped")
# Those that are also looked for by their type, under any name. One that the team file names is not.
USUAL = (
    topics.ODOMETRY,
    topics.IMU,
    topics.MAG,
    topics.RANGES,
    *(topic for topic in TOPICS.values() if topic != TF),
)


def find_topics(
    types: Mapping[str, str], robot: str, wanted: Mapping[Topic, str], is_alone: bool, poses: str = ""
) -> tuple[dict[Topic, str], list[str]]:
    """Each one's name in the bag, and notes.

    `types` gives the type of each topic in the bag. Only a lone robot's may lack a namespace.
    `poses` names a topic to take in the place of ground truth.
    """
    found, notes = {}, []
    for topic in [*wanted, GROUND_TRUTH]:
        # Under Nav2's convention, /tf is remapped into the namespace.
        names = [f"/{robot}{topic.name}"] if topic in (TF, TF_STATIC) else []
        given = topic._replace(name=poses) if poses and topic == GROUND_TRUTH else topic
        names += [given.of(robot), *(["/" + given.name.lstrip("/")] if is_alone else [])]
        if is_alone and (given != topic or topic not in (*USUAL, GROUND_TRUTH)):
            names += _in_any_namespace(types, given.name)
        elif given != topic:  # in a team's bag, a reference must name its robot
            names = [name for name in names if robot in name.split("/")]
        allowed = POSE_TYPES if topic == GROUND_TRUTH else (topic.type,)
        name = next((name for name in names if name in types), "")
        if name and (types[name] in allowed or topic.type == ANY_TYPE):
            found[topic] = name
        elif name:
            notes.append(f"{name} was left out: it holds {types[name]}, not {topic.type}.")

    namespace = namespace_of(types, robot, is_alone)
    has = {wanted[topic] for topic in found if topic in wanted and topic != TF}
    for topic in (topic for topic in USUAL if topic in wanted and wanted[topic] not in has):
        names = [name for name, kind in types.items() if kind == topic.type and name.startswith(namespace)]
        names = [name for name in names if "truth" not in name]
        names = [name for name in names if name.endswith(("/" + topic.name, "/imu/data"))] or names
        if len(names) == 1:
            found[topic] = names[0]
            notes.append(f"{robot}'s {wanted[topic]} came from {names[0]}.")
        elif names:
            notes.append(f"{robot}'s {wanted[topic]} could be any of {', '.join(names)}; none was used.")
    return found, notes


def namespace_of(types: Mapping[str, str], robot: str, is_alone: bool) -> str:
    """With both its slashes. All of a bag is a lone robot's, unless that has topics under its own name."""
    namespace = f"/{robot}/"
    return "/" if is_alone and not any(name.startswith(namespace) for name in types) else namespace


def _in_any_namespace(types: Mapping[str, str], topic: str) -> list[str]:
    """The only topic that ends so, as in a robot's own bag whose namespace is not its name."""
    names = [name for name in types if name.endswith("/" + topic.lstrip("/"))]
    return names if len(names) == 1 else []
