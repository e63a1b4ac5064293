import numpy as np
def rescue(newton, system, state, start, lanes, tolerance):
    return lanes
