"""The compiled time stepper: steps of many paths in one kernel call.

A *step* has one increment of the noise. Each path cuts it into as many *substeps* as it needs.

    driver       the loop over paths and substeps, and pausing it
    arguments    the arrays and settings that the kernel takes, and the names of their slots
    rate         the rate of change of a state
    runge_kutta  the stages of a substep, and the estimate of its error
    step_size    whether a substep is accepted, and the length of the next
    integrals    integrals in time over the substeps, which the pressure needs
    work         further integrals, for the energy's budget
    readings     what is recorded at the end of each step, and at a stop
"""
