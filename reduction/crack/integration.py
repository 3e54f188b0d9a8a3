"""The compiled loop that grows a crack one cycle at a time.

The crack's path is cut into cells of 0.02 % of its length, and K for a unit of load is taken at the
middle of each. So the loop knows nothing of geometry, a cycle that crosses cells is integrated
through them, and the cycle at which each cell is entered is the thinned history. Passes that lie
wholly in one cell are all alike, and are counted without being computed again.
"""

import numpy as np

from reduction.arrays import FloatArray, kernel
from reduction.crack.laws import Constants, formula_rate, table_rate
from reduction.crack.retardation import NONE, Retardation, retard

CELL = 2e-4

RUNNING, LAST_CELL, BROKE, ARRESTED, CYCLE_LIMIT = range(5)

# The places in the state array.
CYCLES, PLACE, ROOM, _AHEAD, _OPENING, _GROWN, _ALIKE = range(7)


def first_state(lengths: FloatArray) -> FloatArray:
    state = np.zeros(7)
    state[ROOM] = lengths[1] - lengths[0]
    return state


@kernel
def advance(
    peaks: FloatArray,
    valleys: FloatArray,
    repeats: int,
    pass_cycles: int,
    limit: float,
    lengths: FloatArray,
    intensities: FloatArray,
    strengths: FloatArray,
    law: Constants,
    table: FloatArray,
    rule: Retardation,
    state: FloatArray,
    reached: FloatArray,
) -> int:
    """Apply a block of a pass `repeats` times, and say whether and why the crack stopped.

    Cell i runs from `lengths[i]` to `lengths[i + 1]`; in it K is `intensities[i]` times the load,
    and a peak of `strengths[i]` breaks the part. `reached[i]` is set to the cycles on entering it.
    """
    cycles, cell, room = state[CYCLES], int(state[PLACE]), state[ROOM]
    ahead, opening, grown, alike = state[_AHEAD], state[_OPENING], state[_GROWN], state[_ALIKE]
    floor = min(law.R_min, 0.0)
    status = RUNNING
    for _ in range(repeats):
        for index in range(len(peaks)):
            if cycles >= limit:
                status = CYCLE_LIMIT
                break
            peak = peaks[index]
            high, low, factor = peak, max(valleys[index], floor * peak), 1.0
            if rule.model != NONE and peak > 0:
                high, low, factor, ahead, opening = retard(
                    rule, law.threshold, high, low, intensities[cell], ahead, opening
                )
            spent = 0.0  # of this cycle, in the cells that it has already crossed
            while True:
                if peak >= strengths[cell]:
                    status = BROKE
                    break
                unit = intensities[cell]
                if len(table):
                    rate = factor * table_rate(law, table, high * unit, low * unit)
                else:
                    rate = factor * formula_rate(law, high * unit, low * unit)
                step = rate * (1 - spent)
                if step < room:
                    room, ahead, grown = room - step, ahead - step, grown + step
                    break
                spent += room / rate if rate > 0 else 0.0
                ahead, grown, alike, cell = ahead - room, grown + room, -1.0, cell + 1
                reached[cell] = cycles + spent
                if cell == len(intensities):
                    status, room = LAST_CELL, 0.0
                    break
                room = lengths[cell + 1] - lengths[cell]
            if status != RUNNING:
                cycles += spent
                break
            cycles += 1
        if status == RUNNING and cycles % pass_cycles == 0:
            alike += 1
            if alike >= 2:  # the first whole pass in a cell settles the plastic zone
                if grown == 0:
                    status = ARRESTED
                else:
                    same = max(0.0, np.ceil(min(room / grown, (limit - cycles) / pass_cycles)) - 1)
                    cycles, room = cycles + same * pass_cycles, max(0.0, room - same * grown)
            grown = 0.0
        if status != RUNNING:
            break
    state[CYCLES], state[PLACE], state[ROOM] = cycles, cell, room
    state[_AHEAD], state[_OPENING], state[_GROWN], state[_ALIKE] = ahead, opening, grown, alike
    return status
