"""The kinds of test, each with its procedure: what it does next, and when it is over."""

from rig.config.testfile import TestKind
from rig.control.procedures.base import Procedure
from rig.control.procedures.fatigue import FatigueProcedure
from rig.control.procedures.tension import TensionProcedure
from rig.control.setup import Setup

PROCEDURES: dict[TestKind, type[Procedure]] = {
    "flight": FatigueProcedure,
    "tension": TensionProcedure,
}


def procedure_for(setup: Setup) -> Procedure:
    return PROCEDURES[setup.test.kind](setup)
