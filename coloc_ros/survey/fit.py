"""A whole team's paths, landmarks and sensor models, stage by stage."""

from collections.abc import Callable

from coloc_ros.calibration.robot import RobotFit, with_noise_of
from coloc_ros.calibration.validation import FEWEST as FEWEST_TO_CALIBRATE
from coloc_ros.errors import ColocError
from coloc_ros.smoothing.solver import Solution
from coloc_ros.smoothing.state import State
from coloc_ros.survey import checks, trials
from coloc_ros.survey.control import Control
from coloc_ros.survey.disagreement import Disagreement
from coloc_ros.survey.evidence import Evidence
from coloc_ros.survey.joint import Joint
from coloc_ros.survey.screening import FEWEST_TO_MAP
from coloc_ros.survey.start import first_state

MOST_RETRIALS = 8  # each makes the map again, without the worst of what bent the last


class TeamFit:
    """Making one does the work. `groups[0]` is what was solved, and nothing ties the other groups to it."""

    joint: Joint
    solution: Solution

    def __init__(self, evidence: Evidence, control: Control, progress: Callable[[float], None]) -> None:
        self.evidence, self.control = evidence, control
        self._map_alone(progress)
        for _ in range(MOST_RETRIALS):
            if not self._set_aside_more():
                break
            self._map_alone(lambda share: None)
        progress(0.7)

        # What is known is checked against the drive's own map, and only then counts.
        self.given_places, self.map_check = control.places, Disagreement({}, {})
        if tags := [point for point in self.known if point >= 0]:
            self._refit()
            self.map_check = checks.against_map(control, self.solution)
            control.drop_misplaced(self.map_check.shifts, len(tags))
        control.check_distances(self.solution, self.known)
        self.joint = self.joint._replace(is_rough=False, starts=self.state.tracks)
        self._refine(self.state)
        if not tags:  # or else the noise levels have just been found
            self._refit()
        self.halves = checks.between_halves(self.joint, self.solution)
        progress(0.9)

    @property
    def known(self) -> list[int]:
        return self.joint.known(self.state)

    def restart_fits(self) -> None:
        """Puts each robot's own fit on the team's map."""
        for views in self.evidence.landmark_views(self.state):
            if fit := self.fits.get(views.robot):
                fit.views = views
                fit.restart(self.state)

    def _map_alone(self, progress: Callable[[float], None]) -> None:
        """From the start, and hardly relying on the known landmarks or the distances."""
        evidence = self.evidence
        self.state, self.groups, self.joint = first_state(evidence, self.control)
        self._check_measured_tags(self.state)
        evidence.confirm(self.state)

        # Noise levels, and the form of the models, are found for each robot alone, on the map so far.
        self.fits: dict[str, RobotFit] = {}
        for n, views in enumerate(evidence.landmark_views(self.state), start=1):
            if len(views.seen) >= FEWEST_TO_CALIBRATE:
                fit = self.fits[views.robot] = RobotFit(evidence.given[views.robot], self.state, views)
                fit.refit()
                fit.extend()
            progress(0.2 + 0.4 * n / len(self.state.tracks))
        self._refine(self.state)
        if trials.admit_held_passes(self.joint, self.solution):
            self._refine(self.state)

    def _set_aside_more(self) -> bool:
        """Returns whether the map so far showed anything to be misread or moved."""
        evidence = self.evidence
        if strained := trials.most_strained_pass(self.joint, self.state):
            evidence.retried.add(strained)
            evidence.set_believed([strained], False)
            return True
        return evidence.review(self.state) or trials.explain_held_passes(evidence, self.state)

    def _refit(self) -> None:
        """Finds the noise levels again, on the map so far, and solves with them."""
        self.restart_fits()
        for fit in self.fits.values():
            fit.refit()
        self._refine(self.state)

    def _refine(self, state: State) -> None:
        """With the noise levels that were found, or else given."""
        given = self.evidence.given
        models = {name: with_noise_of(given[name], track.settings) for name, track in state.tracks.items()}
        models |= {name: fit.track.settings for name, fit in self.fits.items()}
        self.joint = self.joint._replace(freed={name: dict(fit.priors) for name, fit in self.fits.items()})
        self.solution = self.joint.solve(state.with_settings(models))
        self.state = self.solution.state

    def _check_measured_tags(self, state: State) -> None:
        evidence, mapped = self.evidence, state.tags
        for a, b, metres in self.control.distances:
            for tag in {a, b}.difference(mapped):
                count = evidence.counts(evidence.drives)[tag]
                if tag in evidence.owners:
                    cause = f"tag {tag} is on {evidence.owners[tag]}; measure between two fixed tags"
                elif tag in evidence.unsteady:
                    cause = f"tag {tag} was seen in several places; measure between two others"
                elif count >= FEWEST_TO_MAP and mapped:
                    cause = f"nothing joins tag {tag} to the rest; drive one robot from it to tag {mapped[0]}"
                else:
                    cause = f"tag {tag} was seen {count} times, too few to map it; the map has {mapped[:20]}"
                raise ColocError(f"--distance {a},{b},{metres:g}: {cause}")
