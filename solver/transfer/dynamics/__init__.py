"""The equations of motion, with named states and parameters, in each formulation that a stage can solve.

In all of them the controls are the throttle and then a direction. The states `propellant` and `time` are shares of the
transfer's `Scales`.
"""
