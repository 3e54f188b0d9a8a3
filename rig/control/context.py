"""What an armed session hands to the procedure that runs in it."""

from dataclasses import dataclass

from reduction.arrays import FloatArray
from rig.control.messages import Controls
from rig.control.publisher import Publisher
from rig.control.safety.arming import Station
from rig.control.supervisor import Supervisor
from rig.log.run_log import RunLog


@dataclass(frozen=True)
class RunContext:
    station: Station
    controls: Controls
    supervisor: Supervisor
    log: RunLog
    publisher: Publisher
    noise: FloatArray  # each channel's rms at rest
    output: float  # where the command stands
    speed_override: float
