"""Harmonic impedances from measurements and from nameplates.

A port is the bus voltage V with one current I, flowing away from the supply. A change upstream of the port
differences them along ΔV / ΔI = Zc, and a change downstream along −Zs. From records to an answer:

    reference_rotation  take the rotation of the angle reference out of the records
    differences         the changes between neighbouring records
    separation          split those into two independent sources
    directions          a slope and its 95 % region for each, by `steps` or by `variation`
    load_dependence     how far a slope follows the load
    side_assignment     which slope is whose
    doubts              signs that a slope is neither's
    sharing             more such signs, where variation hides the steps
    periods             when a slope changed
    port                all of that, for every order
    bus                 and for every party
"""
