"""Faults and fit, from a robot's reports to a listener's result."""

from coloc_ros.agent.faults import Fault
from coloc_ros.agent.fit import NO_FIT, CorrectionTotals, Fit, InnovationTotals
from coloc_ros.messages.common import make_plain
from coloc_ros.ros.estimator.diagnostics import Report, read_reports, write_report
from coloc_ros.ros.estimator.history import FitExcerpts, joined_faults, joined_fit, recent_faults, write_fit


def sent(**fields):
    (report,) = read_reports(write_report(make_plain, Report("a", 1.0, "active", **fields)))
    return report


def test_a_listener_keeps_every_fault_though_a_report_holds_few():
    history, known = [], []
    for k in range(30):
        t = 1.7e9 + 10 * k
        history.append(Fault("wheel_slip", "odometry", t + 0.25, None, "it slips"))
        known = joined_faults(known, sent(faults=recent_faults(history, t + 1)).faults, t + 1)
        history[-1] = history[-1]._replace(end=t + 2.5, text="it slipped")
        known = joined_faults(known, reported := sent(faults=recent_faults(history, t + 3)).faults, t + 3)
    assert known == history and len(reported) == 5 and not recent_faults(history, t + 3600)


def test_a_fault_ends_when_its_node_starts_again():
    assert joined_faults([Fault("range_scale", "camera", 3.0, None, "")], [], 9.0)[0].end == 9.0


def test_a_large_map_takes_turns_and_a_late_listener_catches_up():
    by_source = {str(tag): {"range": InnovationTotals(tag, 0.5, 0.25, 3.0, 1)} for tag in range(1, 201)}
    fit = Fit({"range": InnovationTotals(9, 1.0, 2.0, 3.0, 0)}, by_source, CorrectionTotals(7))
    excerpts, early, late = FitExcerpts(), NO_FIT, NO_FIT
    for _ in range(9):
        early = joined_fit(early, sent(fit=(excerpt := excerpts.next(fit))).fit)
        assert len(write_fit(excerpt)) < 1500
    for _ in range(100):
        late = joined_fit(late, sent(fit=excerpts.next(fit)).fit)
    assert early == late == fit
    assert joined_fit(fit, NO_FIT._replace(corrections=CorrectionTotals(1))).by_source == {}
