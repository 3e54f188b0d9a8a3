"""The one table from a test's kind to its procedure."""

from rig.config.testfile import TestKind
from rig.control.procedures.fatigue import FatigueProcedure
from rig.control.procedures.interface import Procedure
from rig.control.procedures.tension import TensionProcedure
from rig.control.setup import Setup

PROCEDURES: dict[TestKind, type[Procedure]] = {
    "flight": FatigueProcedure,
    "tension": TensionProcedure,
}


def procedure_for(setup: Setup) -> Procedure:
    return PROCEDURES[setup.test.kind](setup)
