"""The verdicts on the papers follow from what is measured."""

import re
from unittest import mock

import numpy as np
import pytest
from gnuradio.ici import estimators, kernels
from gnuradio.ici.lab.papers import amasa, kaur, milosevic
from harness import ROOT, gr_ici

CLOSE = "too close to call"


def test_a_quick_run_contradicts_no_verdict_of_the_manual(here):
    gr_ici("figures --quick --out figures", timeout_s=300)

    def verdicts(path):
        return dict(
            re.findall(rf"^\| (.+?) \| .+ \| (yes|no|{CLOSE}) \|", path.read_text(), re.MULTILINE)
        )

    found, listed = verdicts(here / "figures/claims.md"), verdicts(ROOT / "docs/claims.md")
    assert found.keys() == listed.keys() and len(list(here.glob("figures/*.png"))) == 19
    assert [claim for claim in found if {found[claim], listed[claim]} == {"yes", "no"}] == []
    assert list(found.values()).count(CLOSE) < len(found) / 3


class SaysZero:
    def __init__(self, *_, **__):
        pass

    def detect(self, carriers):
        return np.zeros((len(carriers) - 1, carriers.shape[1]), np.uint8)


class TakesTheFirstOfEachGroup:
    def __init__(self, _n_carriers, group):
        self._group = group

    def map(self, points):
        return points.repeat(self._group, 1)

    def demap(self, carriers):
        return carriers[:, :: self._group]


@pytest.mark.parametrize(
    ("study", "owner", "name", "broken"),
    [
        *(
            (study, kernels, "Hfmsdd", SaysZero)
            for study in (milosevic.figure_2, milosevic.figure_4, milosevic.figure_6)
        ),
        (amasa.group_size, kernels, "SelfCancel", TakesTheFirstOfEachGroup),
        (amasa.moose_estimate, estimators, "moose", lambda *_: 0.0),
        (kaur.mse_and_snr, estimators, "classen", lambda *_: 0.0),
        (kaur.range_and_mse, estimators, "repeated", lambda *_, **__: 0.0),
    ],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_breaking_a_method_takes_its_claims_away(here, study, owner, name, broken):
    with mock.patch.object(owner, name, broken):
        claims = study(here / "figure.png", True).claims
    assert claims and not any(claim.holds for claim in claims)
    assert all("faulty" in claim.why_not for claim in claims if broken is SaysZero)


def test_the_crystal_s_clock_error_can_fail_the_claim_of_figure_4(here):
    with mock.patch.object(milosevic, "RADIOS", ((2.4e9, 10e6), (5e6, 10e6))):
        (claim,) = milosevic.figure_4(here / "figure.png", True).claims
    assert claim.verdict == "no"
