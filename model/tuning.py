"""Every value that steers the optimiser, in the order of the steps in docs/method.md.

They trade time against gap. None can make a plan invalid or a bound wrong. `benchmarks/corpus.py` shows what a change
does. *Work* is a count of operations, scaled to about seconds, so that results do not depend on the clock.
"""


class Interior:
    """The interior-point method."""

    MOST_ITERATIONS = 200  # a depot's LP takes 15 to 60
    STALL_ITERATIONS = 40  # without progress before it gives up
    NEAR_ERROR, NEAR_STALL_ITERATIONS = 1e-5, 5  # this near the optimum, rounding is what stops progress
    CONVERGED_FACTOR, CONVERGED_ERROR = 100, 1e-6  # a stalled solve still counts this far from its tolerance
    PRIMAL_WEIGHT = 0.01  # rows are in kW and buses, so their misses matter less than the relative gap
    DUAL_ERROR_AT_CUTOFF = 1e-7  # only duals this near to feasible may end a solve early
    SCALING_PASSES = 4  # more no longer narrow the matrix's range
    SECOND_ORDER = 100  # mean products: the most that a step corrects for, or one that is cut short would run wild
    CORRECTORS = 2  # each costs a tenth of a factorisation
    LONG_STEP = 0.8  # a step of this length needs no corrector
    TRIAL_STEP = (1.3, 0.2)  # a corrector aims at this multiple of the step, plus this
    CENTRE_WIDTH = 10  # and pulls the products to within this factor of their target
    CORRECTOR_GAIN = 1.01  # it is kept if it lengthens the step by this factor
    BOUNDARY_SHARE, FULL_STEP = 0.995, 0.9999  # of the way to the nearest bound; of a step that meets none
    REFINEMENTS, REFINED_SHARE = 2, 0.1  # a step may miss its rows by this share of the miss that it mends
    START_DAMPING, STEP_DAMPING = 1e-8, 1e-11  # keep dependent rows solvable
    FAR_BOUND_PRODUCT = 1e3  # times the median product: so that a far upper bound does not swamp the start
    # A relaxation's penalties would swamp that start, and cost it a third more iterations. So it has these instead: the
    # factor on its values' shift, the least multiplier, and the most that a product is of the median.
    ROUGH_START = (3, 0.1, 30)
    WARM_GAP = 0.2  # a warm start backs off to this relative gap; from nearer, a changed bound jams it
    WARM_PRIMAL_BIAS = 3000  # and moves values rather than prices, since it is mostly bounds that change


class Solving:
    """Which solver takes a program, and how exactly."""

    SMALL_VARIABLES = 3000  # up to here the simplex method is quick, and full precision costs nothing
    RETRY_VARIABLES = 15_000  # up to here HiGHS gets a try when the interior-point method stalls
    ROUGH, FULL = 3e-5, 1e-9  # relative gaps: well below any target gap, and as exact as floats allow
    COUNTS, PRICES = 8e-5, 2e-4  # for an LP that only guides the search to those
    NODES = 1000  # for a MILP, times `solve.effort`


class Work:
    """Fitted to measured times. Each is a fixed part and then a part for each thing named."""

    SETUP_ITERATIONS = 6  # building and ordering an LP take as long as this many
    ITERATION = (1e-3, 2.5e-7, 8e-9, 6e-11)  # variables, entries of the factor, multiplications
    OTHER_LP = (0.01, 6e-6)  # entries of the matrix
    SIMPLEX_ITERATION = (2e-5, 4e-8)  # rows
    GUROBI_NODE = 0.06  # its work limit for each node allowed, since a first node alone could use up a point's time
    SWAP = 7e-7  # in the search for a layout
    ROUND = (2.5e-4, 6e-8, 3.5e-10, 4e-8)  # ticks, cells of the tables, blocks: each for every bus that takes part


class Penalty:
    """Prices on broken limits. They keep an LP solvable, and must be far above what keeping a limit can cost."""

    BLOCK = 20  # an unserved block costs this many buses with a block's running costs; a tonne, kW or kg costs one
    TERMINALS = 2  # and this many chargers at every terminal
    OVER_PRICE = 50  # they are raised to at least this many times a limit's price in the relaxation
    MILD, LEAST_MILD = 20, 1e-3  # a branch first tries this times its parent's price, if that is this share of them
    STRICT = 1000  # their factor if the relaxation still prefers to pay
    LEAST_PRICE_PER_KWH = 0.01  # in the optimiser's money: the scale where energy is free
    POOLED_EXCESS, REAL_EXCESS = 0.01, 5e-4  # what is only rounding; the second is inside the verifier's tolerance


class Bounding:
    """Relaxations, and branching on them."""

    # Ever tighter and slower: the bands for each Supply, and how many of those have their blocks paired. A hydrogen bus
    # is refilled in minutes and a diesel one hardly ever runs low, so less is gained there.
    REFINEMENTS = (((1, 1, 0), 0), ((1, 1, 0), 1), ((3, 1, 0), 2), ((8, 2, 0), 2), ((16, 4, 0), 2))
    PAIRED_BLOCKS = 150  # a day; in a larger depot some bus is nearly always ready, and the pairs are too many
    PAIRED_AT_ONCE_BLOCKS = 80  # up to here pairing costs next to nothing, and matters most
    FINER_WORK = 5  # the next refinement takes about this many times the work
    FINER_GAIN = 0.15  # the share of the gap that it must close to be used for all branches
    COUNT_STAKE = 0.1  # a count is branched on if rounding it costs this share of the gap
    TERMINAL_STAKE = 4  # a terminal's rounding counts so many times, as part of a charger brings most of its gain
    BLOCK_STAKE = 0.2  # and a block if moving it to one type does
    LEAST_OTHER_SHARE = 0.1  # keeps the stake of a block that is nearly all one type's finite
    FIXED_MARGIN = 0.02  # doing without a fixed cost is not solved to the end once it is this much dearer
    TARGET_SHARE = 0.9  # a branch is closed a little inside the target gap, which the final LP must not undo
    OVERSTAY_SHARE = 0.1  # of blocks too slow to refill in a day; with fewer, a limit on stays only slows the LP


class Cutting:
    """Choosing cuts, and charging at terminals."""

    SLIGHT_CHARGER = 0.1  # a terminal with less of one more in the pooled solution does without it
    LEAST_USE = 0.05  # a stop that pooled buses use less gets only the time that others leave
    MORE_CHARGERS = 20  # added one by one at most, where buses that take turns fall short of pooled ones
    TURNS_GAIN = 1e-3  # the share of the cost that one more must save, where buses lose by taking turns
    ROUNDS = 6  # relaxations in which the blocks' paths are fixed, a share at a time
    SURE = 0.99  # a path with this share of its block is the pooled solution's own
    CUT_KM = 1e-3  # breaks a tie between paths, towards fewer cuts
    LEAST_SHARE = 0.2  # a battery type with less of a part gets no top-ups for it
    SHORT_KWH = 10  # times its dearest price: for a kWh that a part gains less than it did when pooled
    WORK, LEAST_WORK = 0.5, 8  # after the first plan: this share of its work, and at least this much
    WORK_WITHOUT_PLAN = 3  # times that, while there is none
    LIFT_SHARE = 0.3  # of the work left: for the bound, before each further choice
    NEXT_WORK = 0.7  # of the first plan's: what another choice is expected to take
    LUCK = 0.6  # the share of the best choice's cost over its pooled one that is expected of another
    TRIES = 12  # further choices at most
    SMALL_WORK, GOOD_GAP = 0.05, 0.006  # a depot whose relaxation takes more work stops at this gap


class Counting:
    """From pooled counts to whole ones."""

    WHOLE = 0.01  # a count this near a whole number is one
    WHOLE_SIZE = 1e-4  # and a capacity this share of a unit above whole units
    TRACE = 0.05  # less than this of a charger type is the interior point's noise
    MADE_UP = 0.4  # a smaller part of a dear charger is made up with cheaper ones
    CHARGER_WEIGHT = 0.2  # real buses need other chargers than pooled ones, so their choice is mostly left to trials
    ROUNDING = 4e-4  # the share of the cost that rounding one count up may waste
    TARGET_ROUNDING = 0.2  # or this share of the target gap
    FIRST_SOLVES, LATER_SOLVES, NEIGHBOUR_SOLVES = 4, 3, 2  # relaxations for one proposal
    WASTE, WASTE_SOLVES = 0.003, 4  # and so many more while rounding may waste this share of the cost, as a spare can
    DISPENSER_FACTOR = 2  # a hydrogen fill takes minutes, but holds its dispenser for a whole tick
    FREE_BUSES, FREE_PLUGS, FREE_PUMPS = 1.1, 1.2, 3  # of what costs nothing, take this many times the pooled use
    DAILY_REFILL_HOURS = 4  # about as short as a cheap or sunny spell gets; more buses than this calls for would idle
    FEW_IDLE = 12  # so many of a type are followed in any case, since the exact method needs all that are bought
    NEIGHBOUR_BUSES = 2  # a neighbour's counts are considered if no type's is further from the relaxation's
    NEIGHBOUR_EXCESS = 0.002  # and kept if, pooled, they cost this little over the relaxation


class Aiming:
    """Real buses emit a little more than pooled ones, so counts are chosen for a lower cap."""

    SHORTFALL = 0.01  # first guess at the share of the pooled fleet's carbon savings that real buses miss
    MOST_COST = 0.005  # the share of the cost that this margin may be worth; near the floor each tonne is dear
    SAVED_WITHOUT_REFERENCE = 0.2  # where there is no fleet to compare with: the savings as a share of the cap
    PRICED = 1e-5  # a cap worth less than this share of the cost asks nothing
    # Whole buses can leave the cap slack or out of reach, so its price is held within these factors of the root's.
    PRICE_RANGE = (0.7, 2.0)
    NEAR_MISS_PRICE = 3  # times that price: a first costing may break the cap for this, which shows how near it is
    PRICE_DRIFT = 1.4  # the factor by which carbon's real price may differ before the duties' price follows
    PRICE_STEP = (0.1, 4.0)  # the range of that factor; the price goes half the way
    PRICE_BAND = 1.02  # the width of a price that is meant to be fixed
    DEAR = 0.35  # a cap is near its floor if its tonnes, at their price, are worth this share of the cost
    DEAR_REFINEMENTS = 2  # so many finer relaxations then come first
    DEAR_GAIN, DEAR_WORK = 0.003, 3  # the least share of the cost that one must add to be used, and its most work
    LUCK = 0.8  # the share of one fleet's extra cost over the pooled one that is expected of another


class Resolution:
    """The time and charge that the search for duties counts in. The first is for every day, the second on demand."""

    TICK_MINUTES = (15, 5)  # the longest tick
    LEVELS = (192, 576)  # the fewest levels in a full bus
    MANY_BLOCKS, MANY_BLOCKS_LEVELS = 100, 0.5  # in a depot this busy, rounding averages out and half as many do
    LEVELS_RANGE = 4 / 3  # the choice above those, to find a number at which a tick's charge is nearly whole
    MOST_LEVELS = 4000  # however slow a charger is
    SLOWEST_FILL_H = 3  # the usual pace of a hydrogen fill is at least a tankful in this time
    GENTLE_LOAD = 2  # a fast charger is also tried at this multiple of the pooled peak load, and at halves of that
    LEAST_GENTLE_LEVELS = 2  # below this, halves of it would be nothing
    QUIET_WINDOW_H = 1  # plug-ins all end in the middle of the hour in which the pooled chargers are least used


class Negotiating:
    """Pairs rise from the first value to the second as a negotiation gets stricter."""

    ROUNDS, LEAST_ROUNDS = 120, 4  # under a cap, each doubling saves a few hundredths of a percent
    CLASH = (0.005, 0.04)  # the price of sharing a block, as a share of a typical block's cost
    # The surcharge on charge claimed at an origin, in typical kWh's costs. A low start lets it move between days.
    BORROWING = (0.04, 1.0)
    DEAR_BORROWING = (0.003, 0.3)  # where carbon makes every kWh dear, and so hours differ by a small share of that
    CROWDING = (0.05, 0.5)  # the price of one plug too many, as a share of the cost of a tick's charge
    LEAST_TICK_COST = 0.01  # that cost where energy is nearly free, as a share of a typical block's
    BLOCK_STEP, PLUG_STEP = 0.35, 0.3  # how much of those prices stays on after a round
    MOST_BLOCK_EXCESS, MOST_PLUG_EXCESS = 2, 3  # a larger crowd moves a price no faster, or it would swing
    RESUMED_STRICTNESS = 0.2  # where a negotiation starts if it has earlier duties
    OVERTIME_STRICTNESS = 3  # how far it goes on while blocks are shared or left
    MOST_STRICTNESS = 1.5  # only the clash rises beyond this
    PRESSING = 2  # typical blocks' costs: a block this much dearer on a fallback bus is worth overtime
    SETTLING_REWARD, SETTLING_BAN = 30, 4  # in typical blocks' costs, and in largest rewards: far above any saving
    SETTLING_ROUNDS = (3, 12)  # the least and the most; it takes several origins to free every part of a duty
    PLUG_IN = 0.002  # the price of a plug-in, as a share of a typical block's cost, so that they are few and long
    # By Supply, how much dearer a kWh is where the load is above its target by the day's peak. Hydrogen has a buffer.
    LOAD_SLOPE = (0.3, 0.03, 0)
    LEAST_KWH_COST = 1e-3  # a day, in the optimiser's money: the scale where energy is free
    LEAST_KWH_SHARE = 1e-4  # and the share of a bus's yearly cost that filling it counts as
    QUIET_ORIGINS, QUIET_TICKS = 0.3, 0.15  # this share of the origins is in the quietest ticks, so long blocks move
    MANY_BUSES, TURNS_POWER = 200, 0.45  # above this many, the turns in a round grow only by this power of the fleet
    OVERTIME_BUSES, SETTLING_BUSES = 15, 4  # in place of that many, once only the buses in trouble are likely to move
    BLOCKS_SEEN = 350  # on a larger day each bus looks at a sample of the others' blocks, so time stays linear
    FEW_BUSES = 40  # up to here luck plays a large part, and a second negotiation costs little
    LEAST_TYPE_SHARE = 0.05  # a type's pooled share of a block that counts as a claim to it
    START_CHARGE = 0.7  # of a new bus: room both to run a block and to charge
    NEIGHBOURS = 25  # departures that an arrival may be matched to, either side of its first-in first-out one
    SHORT_WEIGHT, SHORTEST_REST_TICKS = 100, 2  # in that matching, running short outweighs a mere short rest
    CORRECTIONS, CORRECTION_ROUNDS = 12, 8  # how often rounded needs are corrected, and the rounds after each time
    FALLBACK_ROOM = 0.03  # the share of the cap that the site is expected to make up for a fallback bus's block
    RATION_PRICE = 20  # in typical kWh's costs, for drawing more than a ration
    RATION_GAIN, RATION_STEP = 2, (-0.03, 0.05)  # how the surcharge follows the overdraft, and by how much a round


class Parking:
    """Buses that stay plugged in, and dispensers that share a cabinet's power."""

    # Pooled buses need a plug only for their empty part. Real ones get this share more, up to this share of the cost.
    MORE_CHARGERS, MORE_COST = 0.3, 0.004
    GAP = 0.002  # the part of the gap that this is expected to leave
    FAIR_GAP, FAIR_GAP_WORK = 0.015, 16  # below this gap, the most work after the first plan
    CROWDING = 0.3  # a stay holds its plug for many ticks, so one too many in a tick costs this share of the usual
    BORROWING = (0.005, 2.0)  # steeper than elsewhere, since a little charge can save a whole stay
    CUT_BORROWING = (0.04, 4.0)  # and higher where blocks are cut, which then need fewer dispensers
    OWN_ORIGINS = 0.5  # a stay over the origin cannot change, so this share of the buses have theirs within a block
    MANY_BUSES = 30  # in place of the usual: here the prices take long to settle, but few buses move in a round
    LAYOUTS = 3  # tried while they cost a block its bus
    SWAPS = 300  # for each plug-in, in the search for a layout
    CLASH = 10.0  # there, a tick of two buses on one dispenser counts as this many of a cabinet's power taken twice
    ROUNDS, STRICTNESS = 40, (0.7, 2.5)  # at most, to mend a layout
    TAKEN = 0.01  # meanwhile a taken dispenser costs this share of a ban: buses should first try other times to charge
    DISPENSERS_SEEN = 8  # of a type's, besides its own, each bus looks at this many in a round


class Repairing:
    """Buying more when blocks are left without a bus, or a limit cannot be kept."""

    EFFORT = 0.4  # of a negotiation, for each remedy
    CHEAP = 0.002  # before a remedy that costs more than this share of the plan, the finer resolution is tried
    BLOCKS_PER_UNIT = 3  # one more unit is bought for this many blocks left
    CROWDED = 5  # a charger type whose negotiated worth is this many times its cost is tried first
    MORE_CHARGERS, MORE_DISPENSERS = 0.1, 0.5  # and gets this share more, and one
    SIZES = (1, 2, 4, 8)  # the last resort is this many buses with as many chargers
    PRESSES, STEADINESS = 4, 3  # negotiations of the nearest miss, and how much more closely they hold the load
    # Rungs of room: the extra loss in charging, the shares more buses and chargers, and how closely the load is held.
    ROOM = (
        (0.003, 0, 0.3, 4),
        (0.003, 0.01, 0.1, 4),
        (0.01, 0.03, 0.2, 4),
        (0.03, 0.1, 0.3, 8),
        (0.1, 0.2, 0.5, 16),
        (0.3, 0.5, 1, 30),
    )
    # Near the floor, so many times this share more buses are tried first, and prices for the fleet without them.
    DEAR_STEPS, DEAR_BUSES, DEAR_CHARGERS, DEAR_PRICE = 6, 0.02, 0.3, 0.25
    BOUGHT_RUNGS = 3  # where nothing more can be bought, the rungs differ little: one in so many is tried
    CARBON_PRICE = 4  # on those rungs, in multiples of its price in the relaxation
    FALLBACK_TRIES, FALLBACK_TRIES_AT_PEAK = 24, 4  # so many tries, the first with no more than the peak
    FALLBACK_BUS_GROWTH, FALLBACK_PUMP_GROWTH = 1.3, 1.5  # from one try to the next


class Powering:
    """Plug-ins and their power."""

    LONGEST_FILL_S = 3600  # a fill is attended, so it is not stretched beyond this
    LONG_FILL_GAIN = 0.001  # unless that saves this share of the cost
    FILL_PAUSE_S = 2700  # a short fill waits this long after its bus is due back, or a late bus would miss it
    TOLERANCE = 1e-5  # of the LP while plans are compared
    SIZE_NOISE = 0.05  # kW, kWh or kg that such an LP may pass a capacity's last unit by
    SIZE_STAKE = 3e-4  # the share of the cost that rounding up to whole units may waste before fewer are tried
    STEADY = 2e-3  # a change in power by 1 kW is priced as this share of a step's kWh at the mean price
    MARGIN, MARGIN_WORTH = 0.15, 5e-3  # so much more than a block needs is rewarded at this share of the mean price
    WEAR = 1e-4  # likewise a kWh through the battery, so that it is not cycled for nothing
    MOVED = 2e-3  # and a kWh outside the negotiated plug-ins, when chargers are shared within steps
    TIE_BREAK = 0.01  # the share of that on any other kWh, so that the LP picks few steps and not a little of each
    BURNING_TRIES, BURNING_KW = 3, 1e-3  # solves to stop the battery charging and discharging at once
    HANDOVER_GAP = 0.006  # above this gap, divided by `solve.effort`, moving the handovers is worth its two LPs
    SHARED_BUS_STEPS = 30_000  # the largest charts for which sharing is tried without need
    SHARING_GAIN = 0.003  # the share of the cost that it must save if it takes more plug-ins


class Narrowing:
    """Which tactics take turns, and for how long. Allowances are multiplied by `solve.effort`."""

    GAPS = (0.006, 0.01)  # the wider the gap, the more there is to gain. From the first gap to the second:
    WORK = (0, 6)  # the work after the first plan, in multiples of what that plan took
    PATIENCE = (0, 3)  # and the most of it without a gain
    EFFORT_WORK = 1.2  # the least of both that a high effort tends to, however narrow the gap
    THOROUGHNESS = 0.7  # times the effort: the factor on later negotiations' rounds, since a few long ones beat many
    STEP_SHARE = 0.3  # of the work left: the most for one LP that only lifts the bound
    NEAR_TARGET, NEAR_TARGET_WORK = 2, 0.3  # within this factor of the target gap, one more push is likely to meet it
    LEAST_WORK = 2.5  # on a small depot the first plan is so quick that it counts as this
    GAIN = 0.05  # the share of the gap that counts as a gain
    HOPE, HOPE_WORK = 0.03, 0.1  # a tactic is expected to close this share of the gap in its work so far plus this
    FADING = 3  # how quickly its past gains are forgotten, in first plans' work
    DONE_SHARE = 0.98  # of the target gap, so that the final LP does not leave it just above
    NEIGHBOUR_SLACK, NEIGHBOUR_GAP = 0.0015, 0.007  # a gap this near a neighbour's is good enough, up to the second
    WIDE_GAP, ADVISED_EFFORT = 0.01, 5  # above this gap, the message advises this factor on the effort
    REFINE_GAP = 0.007  # above this gap, divided by the effort, pooling is suspected
    REFINE_MOST_GAP = 0.05  # but of no more than this much of it
    TURN_WORK = 1e-3  # of a turn that solves nothing
    FINE_WORK = 8  # the fine resolution takes about this many times the work
    CHANGE_EFFORT, FLEET_EFFORT, NEIGHBOUR_EFFORT = 0.5, 0.6, 0.5  # of a negotiation that starts from earlier duties
    LONGER, LONGEST = 2, 16  # the factor on the rounds from one negotiation to the next, and the most
    CHANGE_GAIN, FLEET_SAVING = 0.03, 1.5  # a change is tried if it promises between these shares of the gap
    RETRY_SAVING = 0.4  # counts that left a block are tried again if their repair cost this share of the gap
    CHARGERS_PER_STEP = 15  # one more charger is added or dropped at once for each so many
    WORTH_SLOPE, WORTH_DISCOUNT = 1.2, 0.6  # negotiated prices overrate a whole charger, and miss its worth to the LP
    HURRY_RELAXATIONS, HURRY_WORK, HURRY_EFFORT = 15, 0.1, 0.25  # with less time than so many LPs, a rough plan first
    FINALISTS = 3  # plans solved to full precision before the point is given up
    QUICK_WORK, POOLED_SOLVES, POOLED_ROUNDING = 0.06, 5, 1e-3  # the paper's own counts are sought if LPs are quick
    LARGE_WORK = 0.3  # a depot whose relaxation takes more is a large one


class ExactMethod:
    """The individual-vehicle MILP is for depots up to this size."""

    BINARIES, BUS_STEPS, BLOCKS = 200, 1000, 50
    TRIVIAL_SHARE = 0.2  # of those: it is so quick that it runs even when the target gap is met
    LEAST_GAP = 0.01  # otherwise it comes last, and only above this gap, divided by `solve.effort`


class Benders:
    """A roadmap's purchases, as the pooled years would have them."""

    INTEGRAL = 0.005  # if a charger costs this share of a year, those of its fuel are counted whole, like buses;
    # so is a capacity with such a unit
    PATTERNS = 3  # joint LPs for other years of the station and the grid upgrade, at most
    PATTERN_GAIN = 0.003  # after the first, the share by which the bound must still be rising
    RADIUS = 2  # whole counts are first sought within this many units of the joint LP's
    LEAST_EXCESS_PRICE = 1e-3  # in the optimiser's money, so that an LP does not take ever more of what is free
    MOST_DUAL_PRICE = 10  # bus-years
    EXCESS_PRICE = 1.5  # a year may go past its counts at this multiple, which keeps its cut's slopes moderate
    FREE_EXCESS_PRICE = 0.1  # of a bus-year, in place of that for a unit that costs nothing
    DEARER, MOST_DEARER = 5, 25  # the factor on that where the year has done so, and the most
    FIRST_UPGRADE = 0.02  # of the depot's mean load: the kW that an upgrade's fixed cost is first spread over
    PROPOSALS = 25  # rounds of whole counts and their cuts, at most
    PROPOSAL_WORK, LEAST_PROPOSAL_WORK = 3, 30  # after so many joint LPs' work, any that pooled buses can meet is taken
    SETTLED = 2e-4  # they end once the cuts underrate a proposal by only this share of its cost
    GAP, NODES = 5e-5, 500  # of the MILPs over purchases
    BOUND_NODES = 3000  # for the bound, which a small depot's spares make hard
    MORE_WORK = 3  # HiGHS spends this many times its simplex iterations' work on cuts and heuristics there
    LIFT_GAIN = 0.05  # the share of the gap by which new cuts must lift a roadmap for another round of them
    EXACT_NODES = 20_000  # where one decides whether there is a roadmap at all
    TIE_BREAK = 1e-6  # of a bus-year: the price of having one unit a year too soon, where it is free
    MISSED_LESSON = 100  # bus-years, for each unit short of what real buses were seen to need
    MISSED_SITE = 0.3  # times that, for a dearest bus's price of the site's equipment that a budget has no room for
    FEASIBLE_ROUNDS = 60  # rounds of cuts for one question of why there is no roadmap


class RoadmapRounds:
    """Rounds in which a roadmap's years are planned for real buses."""

    ROUNDS, ROUNDS_WITHOUT_ROADMAP = 4, 8  # at most; the first is multiplied by the root of `solve.effort`
    GOOD_GAP = 0.008  # divided by the effort: a large depot stops here, since another round gains about a tenth of it
    GOOD_GAP_WITH_SPARES = 0.015  # their rounding is much of such a gap, and the bound sees little of it
    SMALL_WORK = 0.03  # a depot whose pooled year takes less work goes on to the target gap
    LIFT_WORK = 3  # the most for raising the bound in a round, in joint LPs
    LEAST_LIFT_WORK = 5
    UNAFFORDABLE = 20  # one more of what no year has room to buy is priced at this many bus-years
    FREE_PRICE = 1e-3  # of a bus-year: for a unit that is free in this year, but counts towards a rule or in others
    TRIES, MORE_AFTER_FAILURE = 2, 0.05  # for a year without a plan; the share more buses and chargers in the second
    UNUSED = 1e-3  # a year is planned again if it has gained purchases that are worth this share of its cost
    USUAL_EXCESS = 0.005  # of a year's cost: what real buses add with any counts; twice that is a reason to try others
    ALIKE = 0.01  # but not with purchases this near to those of an earlier try, unless more has become far dearer
    PROMISE = 0.1  # other purchases are tried if they promise this share of the gap, and the last round gained it
    DIGITS = 4  # capacities are bought in round figures
    SMALL_STEP, STEP_WORTH = 0.25, 0.02  # this much more of one is bought early, for this share of the target gap
