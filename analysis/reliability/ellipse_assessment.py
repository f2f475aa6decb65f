"""Target torques of one or more bolts, judged against yield and against the preload that a joint needs."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

from ..errors import AnalysisError
from ..verdicts import Assumption, Decision, Reason, Verdict
from .bolt_targets import BoltTargets, CoefficientRange
from .ellipse import Levels
from .prior_limit import failing_only_if
from .safe_limit import last_passing, margin
from .variables import Variable

_BY_FIGURES: dict[str, Verdict] = {"preload_not_permitted": "fail", "preload_not_vouched": "undecided"}


@dataclass(frozen=True)
class EllipseAssessment:
    """The targets of each bolt. Every one of them must pass."""

    rows: tuple[BoltTargets, ...]
    target_pf: float | None = None

    @property
    def worst(self) -> BoltTargets:
        """The bolt that is most likely to yield."""
        return max(self.rows, key=lambda row: row.yields.pf_to_judge)

    @property
    def yield_decision(self) -> Decision | None:
        """The chance of yield against `target_pf`. The reason names one bolt: the worst of those that fail."""
        if self.target_pf is None:
            return None
        failing = [row for row in (self.worst, *self.rows) if row.yields.verdict(self.target_pf) == "fail"]
        deciding = failing[0] if failing else self.worst
        decision = deciding.yields.decision(self.target_pf, check=deciding.bolt.name)
        share = deciding.law.thread_torque_share
        if share is None:
            return decision
        return decision.adding(assumptions=[Assumption("stated_thread_share", facts={"share": share})])

    @property
    def vdi_decision(self) -> Decision | None:
        """Whether every bolt keeps the clamp force that the joint needs."""
        variable = self.rows[0].given.variable
        if variable is None or variable.prior is None:
            return self._by_clamp_force
        alone = self.with_variable(variable.without_prior)
        if alone is None:  # The new tests alone scatter too widely for the method, so the prior has made nothing worse.
            return self._by_clamp_force
        return failing_only_if(self._by_clamp_force, alone.vdi_decision)

    def with_variable(self, variable: Variable) -> "EllipseAssessment | None":
        """The same bolts with another K or friction; None where that is too wide for the method."""
        present = self.rows[0].given
        given = CoefficientRange.of(present.quantity, variable, present.levels)
        try:
            return replace(self, rows=tuple(replace(row, given=given) for row in self.rows))
        except AnalysisError:
            return None

    @property
    def _by_clamp_force(self) -> Decision | None:
        needed_kN = self.rows[0].joint.clamp_force_kN
        if needed_kN is None:
            return None
        short: dict[str, list[str]] = {}
        for row in self.rows:
            for code, left_kN in row.clamp_forces_kN(at_target=self.target_pf is not None).items():
                if left_kN < needed_kN:
                    short.setdefault(code, []).append(row.bolt.name)
        # The later reasons would only repeat either of these two.
        for code, verdict in _BY_FIGURES.items():
            if code in short:
                reason = Reason(code, facts={"bolts": short[code]}, waivable=False)
                return Decision(verdict, (reason,), self._vdi_assumptions)
        reasons = tuple(Reason(code, facts={"bolts": bolts}) for code, bolts in short.items())
        return Decision("pass", reasons, self._vdi_assumptions)

    @property
    def _vdi_assumptions(self) -> tuple[Assumption, ...]:
        joint, stated = self.rows[0].joint, []
        if joint.tightening_factor is not None:
            facts = {"factor": joint.tightening_factor, "q": max(row.rhombus.q for row in self.rows)}
            stated.append(Assumption("stated_tightening_factor", facts=facts))
        if joint.friction is not None:
            stated.append(Assumption("stated_vdi_friction", facts={"friction": joint.friction}))
        if not joint.embedding_loss_kN:
            stated.append(Assumption("no_embedding"))
        share = self.rows[0].given.levels.result
        if share < Levels().result:  # A lower confidence narrows the range of forces, and so eases the check.
            stated.append(Assumption("clamp_share", facts={"share": share}))
        return tuple(stated)

    @property
    def largest_clamp_force_kN(self) -> float | None:
        """The most that the joint may ask of every bolt; None where no joint is given, or nothing is left."""
        at_target = self.target_pf is not None
        left_kN = min(min(row.clamp_forces_kN(at_target=at_target).values()) for row in self.rows)
        return left_kN if left_kN > 0 else None

    def at_utilisation(self, utilisation: float) -> "EllipseAssessment":
        """The same bolts with other targets."""
        return replace(self, rows=tuple(replace(row, utilisation=utilisation) for row in self.rows))

    @cached_property
    def safe_utilisation(self) -> float | None:
        """The highest utilisation, up to the study's own, that meets `target_pf`; None where none does."""
        target_pf = self.target_pf
        if target_pf is None:
            return None

        def margin_at(row: BoltTargets, utilisation: float) -> float:
            return margin(replace(row, utilisation=utilisation).yields, target_pf)

        utilisation = self.rows[0].utilisation
        missing = [row for row in (self.worst, *self.rows) if row.yields.verdict(target_pf) != "pass"]
        for row in missing:
            if margin_at(row, utilisation) >= 0:  # The worst bolt comes first, and settles it for most others.
                continue
            found = last_passing(partial(margin_at, row), utilisation / 10, utilisation)
            if found is None:
                return None
            utilisation = math.floor(1000 * found) / 1000
        return utilisation

    @cached_property
    def decision(self) -> Decision | None:
        """Both checks, as far as they were asked for."""
        asked = [each for each in (self.yield_decision, self.vdi_decision) if each is not None]
        if not asked:
            return None
        asked.sort(key=lambda each: each.by_figures != "fail")  # A headline gives the first reason.
        decision, given = Decision.of_all(asked), self.rows[0].given
        if given.variable is None:
            facts = {"low": given.low, "high": given.high, "share": given.levels.coefficient, "of": given.quantity}
            decision = decision.adding(assumptions=[Assumption("stated_limits", facts=facts)])
        return decision
