"""Run as a program: fly tests, and print what was imported or compiled with the output started."""

import json
import sys
from pathlib import Path

from numba.core import event

from sim.settings import Fault
from tests.rig.control.bench import Spy, fly

PLENTY = 230  # cycles: the live damage is fed by then, whether or not anyone listens


def script(spy):
    if spy.once("hold", spy.time > 7):
        spy.controls.hold()
    if spy.once("continue", spy.time > 7.1):
        spy.controls.continue_test()
    if spy.once("link", spy.frame.cycles > PLENTY):
        spy.frame.inject(Fault(kind="lost-link", duration="2 s"))


def main(folder, tests):
    seen = {"before": set(), "driving": set()}
    phase = ["before"]

    class Compiling(event.Listener):
        """To load a kernel from the cache takes the compiler's lock too."""

        def on_start(self, _):
            seen[phase[-1]].add("a kernel")

        def on_end(self, _):
            pass

    start, stop = Spy.start, Spy.stop
    Spy.start = lambda spy, volts: (phase.append("driving"), start(spy, volts))
    Spy.stop = lambda spy: (stop(spy), phase.append("before"))
    sys.addaudithook(lambda name, what: name == "import" and seen[phase[-1]].add(what[0]))
    event.register("numba:compiler_lock", Compiling())
    flown = [fly(folder, script, listener=lambda _: None, real_time=True, **test) for test in tests]
    causes = [one.log.outcome.cause for one in flown]
    print(json.dumps({"causes": causes, **{key: sorted(names) for key, names in seen.items()}}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), json.loads(sys.argv[2]))
