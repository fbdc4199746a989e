"""The tuning values of dated plans. Outside the LP, costs are in shares of a bus's capacity that it is short."""


class Windows:
    """Which dates are planned together."""

    SETTLING_DATES = 2  # from a change on, to get back to the plan
    MOST_DATES = 6  # Thursday to Tuesday; the LP's time grows faster than its length
    ROUNDS = 10  # of search and LP, before a demand peak may rise and again after
    PROGRESS, FRUITLESS_ROUNDS = (
        0.02,
        3,
    )  # the rounds end once so many have mended less than this share of what is short


class Matching:
    LATE = 1e4  # no charge makes up for a bus that is not there
    PLUGGED = 0.5  # a bus that stays plugged in cannot start or stop doing so at the change of day
    UNLIKE, OTHER_SEAT = 0.1, 0.01  # where nothing is short, like goes with like


class Annealing:
    LATE = 100.0  # for each late block, and again for each hour
    SHORT = 0.05  # for being short at all, so that few buses are
    OFF_SEAT = 0.1  # for ending the window on another dispenser than the plan goes on with
    BEHIND = 0.1  # the weight of charge that only the plan, and no block, asks for
    CHANGE = 0.002  # for each plug-in, and each duty other than the `next_bus_id`
    TEMPERATURE = 0.03  # a move that costs this much is taken once in e times
    HEATING = 3  # times that are added to it as the patience runs out
    TRADE_SHARE = 0.5  # of steps; the rest are plug-ins
    PARTNERS = 30  # the most buses looked at for a trade
    PARTNER_NOISE = 0.1  # so that the one that looks best is not tried again and again
    FOLLOW_UPS = 4  # steps for buses that a move left worse off, before it is judged
    SAMPLES = 8  # stretches of time tried for a plug-in that need not last the visit
    PROGRESS = 0.05  # a smaller gain does not earn more moves
    PATIENCE = 10  # moves for each bus without progress, while one is short or late
    POLISH = 2  # and once none is
    FEWEST_BUSES = 15  # a smaller fleet gets as many moves as this one


class Weights:
    """In the LP, as multiples of the dearest kWh. Each outweighs what those below it can gain."""

    OVERLOAD = 1e6  # a kWh above the grid limit, where the building alone needs it
    SHORT = 1e5  # a kWh that a block lacks
    SHORT_LATER = 1e4  # a kWh that a block of the date after the window would lack
    PEAK = 5e3  # a kW more on a demand charge
    STOCK_BEHIND, BEHIND = 30.0, 20.0  # a kWh less than the plan goes on with, in the site's stores and in a bus
    MORE_SUPPLY = 1.0  # a kWh from the grid or a truck beyond the plan's, which weighed carbon too
    HANDLING = 0.01  # a kWh moved, and again if the plan does not move it: ties go to the plan
    SCARCE = 1e3  # a kWh that the LP values above this is wanted by a bus that is short
