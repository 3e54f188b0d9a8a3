"""The process behind a `RemoteRun`."""

import os
import queue
import threading
from contextlib import suppress

from drivers.daq import DaqError
from reduction.errors import InputError, spelling
from rig.child_process import Parent
from rig.control.messages import Controls, Question
from rig.control.safety.arming import DeclinedError
from rig.control.session import Operator
from rig.runs.run import resume_test, run_test
from rig.runs.subprocess import Finished, Request
from rig.runs.unload import unload_rig

# What the dashboard's start dialog calls each option.
_LABELS = {"log": "Log", "rig": "Rig", "speed": "Speed", "trips_from": "Trip limits"}


def _relay(parent: Parent, controls: Controls, answers: queue.SimpleQueue[bool]) -> None:
    with suppress(EOFError, OSError):
        while True:
            message = parent.receive()
            if isinstance(message, bool):
                answers.put(message)
                continue
            controls.waiting.append(message)
            if message[0] == "abort":
                answers.put(False)
    controls.abort("The dashboard has gone.")
    answers.put(False)


def _do(request: Request, operator: Operator) -> Finished:
    path, rig, speed = request.path, request.rig, request.speed
    if request.job == "unload":
        return Finished(None, unload_rig(path, operator))
    if request.job == "resume":
        trips, aside = request.trips_from, request.set_aside
        summary = resume_test(
            path, rig=rig, speed=speed, operator=operator, trips_from=trips, set_aside=aside
        )
        return Finished(summary.outcome)
    return Finished(run_test(path, request.log, rig=rig, speed=speed, operator=operator).outcome)


def serve() -> None:
    parent, controls = Parent(), Controls()
    request = parent.receive()
    answers: queue.SimpleQueue[bool] = queue.SimpleQueue()
    threading.Thread(target=_relay, args=(parent, controls, answers), daemon=True).start()

    def ask(question: Question) -> bool:
        parent.send(question)
        return answers.get() and not controls.ending

    try:
        finished = _do(request, Operator(ask, controls, parent.send))
    except DeclinedError as error:
        finished = Finished(None, str(error))
    except (InputError, DaqError, OSError) as error:
        finished = Finished(None, str(error), failed=True)
    except Exception as error:
        finished = Finished(
            None, f"The program failed: {error!r}. Please report this.", failed=True
        )
    with suppress(OSError):
        parent.send(finished)
    os._exit(0)  # all is closed, and the relay is blocked in a read that shutdown would wait for


if __name__ == "__main__":
    spelling.set(lambda name, _: f"“{_LABELS.get(name, name)}”")
    serve()
