"""A robot's status for those who watch the fleet. It is far smaller than its diagnostics."""

from collections import Counter, deque

from coloc_ros.core.events import PoseEstimate
from coloc_ros.messages.common import make_plain
from coloc_ros.ros.estimator.diagnostics import Report
from coloc_ros.ros.estimator.robot import Robot
from coloc_ros.ros.estimator.status import FLEET_STATUS, Details, RobotStatus, status_of, write_status
from coloc_ros.ros.runtime.base import NEWEST, BaseNode, Outlet
from coloc_ros.wording import reason_in

WINDOW = 6  # reports, which span five seconds
COPIES = 3  # messages in a row that carry new details, since Wi-Fi loses some
REFRESH = 15  # messages from one copy of unchanged details to the next
MOST_SEEN = 8  # tags


class StatusOutput:
    def __init__(self, node: BaseNode) -> None:
        self._outlet = Outlet(node, FLEET_STATUS, NEWEST)
        self._reports: deque[Report] = deque(maxlen=WINDOW)
        self._news: object = None
        self._since_news = 0  # messages

    def send(self, report: Report, estimate: PoseEstimate | None, robot: Robot | None) -> None:
        if self._reports and self._reports[-1].state != report.state:
            self._reports.clear()  # its counts may have started again
        self._reports.append(report)
        if not (listeners := self._outlet.listeners):
            self._news = None
            return
        status = status_of(self._reports[0], report)
        if robot is not None:
            status = self._with_surroundings(status, robot)
        if estimate is not None:
            P = estimate.covariance
            status = status._replace(pose=estimate.pose, covariance=(P[0, 0], P[0, 1], P[1, 1]))
        news = listeners, _gist(status.details)
        self._news, self._since_news = news, self._since_news + 1 if news == self._news else 0
        is_due = self._since_news < COPIES or self._since_news % REFRESH == 0
        self._outlet.send(write_status(make_plain, status, with_details=is_due))

    def _with_surroundings(self, status: RobotStatus, robot: Robot) -> RobotStatus:
        used = Counter(self._reports[-1].saw) - Counter(self._reports[0].saw)
        tags, owners = [tag for tag, _ in used.most_common(MOST_SEEN)], robot.team.tag_owners
        mapped = len(robot.agent.landmarks().landmarks)
        return status._replace(
            sees_landmarks=[tag for tag in tags if tag not in owners],
            sees_robots=sorted({owners[tag] for tag in tags if tag in owners}),
            details=status.details._replace(map_hash=robot.team.map_hash, mapped=mapped),
        )


def _gist(details: Details) -> Details:
    """A finding whose numbers drift is no news, and nor is one more mapped landmark."""
    return details._replace(findings=sorted(map(reason_in, details.findings)), mapped=bool(details.mapped))
