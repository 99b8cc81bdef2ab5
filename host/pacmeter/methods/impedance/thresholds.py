"""Every tuned number of the estimator, with its reason. The circuits that it expects are in `circuits`."""

# What counts as a change
LONGEST_GAP = 3  # missing records; over more, both sides have had time to change
FEWEST_CHANGES = 7  # a median of fewer says nothing about what is usual
NEIGHBOURHOOD = 24  # records whose median change is the usual one: short enough to tell day from night
QUIET = 0.3  # the quantile that tells what is usual, since a busy plant has steps in half its changes
QUIET_TO_MEDIAN = 2.5  # for Gaussian variation: 1.9 if it is round, and 3.1 if it is along one line
METER_NOISE = 0.002  # of a phasor: a change this small is never out of the usual, however still the rest
STEP = 50.0  # times the usual power: Gaussian variation gets there twice in a million, even along one line
HIDDEN_STEP = 20.0  # the same, between means of five records; chance passes that a few times in a week
FEWEST_HIDDEN = 10  # so it takes more than a few
MOST_GLITCHES = 0.05  # of the records; if more leap away and back, that is how the sources behave

# Timetables
TIMETABLE_WINDOWS = (1800, 5400)  # seconds: a timer is punctual, and a shift is not
RECURRENCE = 3.5  # days' worth of like steps at one time of day: a working week has 5, chance has 1

# Fitting
OUTLIER = 25.0  # times the usual power: a residual of this size has half its weight
MISFIT = 0.05  # of a change: what coupling between sequences and a load's own curve leave unexplained
LOOSE = 0.7  # of a customer's admittance: how far it may follow its load, and not be a coincidence of steps
SPANS = (0, 1, 3, 7, 21)  # records over which an instrument may be spread; 0 is the bare change
WEAKEST = 16.0  # first-stage F: above the usual 10 (Staiger and Stock, 1997), as many fits are tried
RADIUS = 2.2  # standard errors in a 95 % region: 1.7 if round, 2.0 if flat, and the errors are estimates
SIGNIFICANT = 3.0  # standard errors that chance seldom reaches in a campaign's many tests
UNLIKELY = 1e-3  # the same, as a probability
PLAIN_STEP = (
    8.0  # times the least step's power: beyond it, no variation that the sides share passes for steps
)
COHERENT = 0.3  # between ΔV and ΔI: their noise, which is each one's own, stays below it
SUSPECT = 0.02  # enough where it only widens a region
MISS = 12.0  # times the usual power and the misfit's: a step that leaves more does not fit the slope
HEAVY_TAILS = 2.6  # mean fourth power over the squared mean power: 2 if Gaussian, 4 if its size is too
STRAIGHT = 0.1  # the widest region that a plain line may have, which takes a coherence of 0.999
SMOOTH = 0.3  # autocorrelation of the changes, above which they are a cycle that both sides may share
RESTLESS = 0.01  # of the phasors, from one record to the next: more than a meter's noise
OPEN = 4.0  # times |V| / |I|: a slope above this is a customer that is nearly a current source
LEAST_X_OVER_R = 0.05  # at a harmonic: the supply of a socket was measured with a sixth
STIFFER = 1.5  # times: a lossless slope this much below the other one is the supply's

# Instruments' errors
ANGLE_ERROR = 0.052  # radians that transducers may add to a slope, which is 3°
MISMATCH = 0.01  # of the other sequences: what unlike transducers put into the zero sequence
LEAK = 0.02  # the same as a standard error of a slope, with what an untransposed line adds

# The turn of the angle reference
FAR_SOURCE = 0.1  # one standard error of the part of it that a background from afar shows, which is all
NEAR_SOURCES = 0.25  # how often it comes from nearby instead, and shows any part
TURN_DOUBT = 0.4  # the standard error that those two make
MOST_VOTES = 16  # steps count as no more than this, since they share the load's own curve

# States of the network
SWITCH = 14.0  # log-likelihood that a change of state must earn
SWITCH_AT_BANK = 4.0  # and that at the changes of the fundamental which look most like a bank's
BANK_SWITCHES = 0.005  # how many of the changes those are: any bank that matters switches five times a week
SURE_STATE = 4.0  # log-likelihood by which a record's state must lead the other: odds of 50 to 1
LEAST_STATE_CHANGE = 0.1  # of the impedance: a smaller change is left inside the region
STATE_DEPTH = 2  # how often the records may be halved into states

# The fault level
FAULT_LEVEL_ERROR = 0.1  # one standard error: a stated level is a planning value, and 20 % off is common
ONE_PHASE_ERROR = 0.3  # the same, seen from one phase of four wires, whose neutral adds to the impedance
DOUBTFUL_BIAS = 0.12  # one standard error: what a neighbour may add to a slope and still pass the cross-check
CONFLICT = 0.1  # Bayes factor below which the records contradict the fault level: strong, by Jeffreys
CONFIRMED = 0.5  # and that above which it lets doubtful steps count
FAULT_LEVEL_COVER = (
    0.99  # of the circuits: one in twenty left out would be the resonances, which blame wrongly
)

# Answers
WIDEST_SUPPLY = 0.45  # a wider region is no estimate
WIDEST_CUSTOMER = 0.6  # shares depend far less on a customer's impedance
NARROWEST = 0.003  # tables have few digits
OWN_ENOUGH = 0.08  # an order measured this closely borrows nothing, since no circuit model is closer
OTHER_SEQUENCE = 2.0  # the radius with which one sequence stands for an unknown one: Z0 is up to 3 Z1
UNKNOWN_CUSTOMER = 1.5  # radius of its admittance, in times the supply's: a resonance is at 1
FEW_STEPS = 6  # fewer may all be one coincidence, or one day of a timetable
LOW_VOLTAGE = 600.0  # volts to neutral, below which cables can make a supply resistive
