"""The case file's schema. A section left out is equipment not on offer."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_serializer, model_validator

from model.fields import (
    ANY_CASE,
    LARGEST,
    Amount,
    Clock,
    Count,
    DayName,
    Flag,
    Fraction,
    Hours,
    Label,
    Name,
    Number,
    Positive,
    PositiveCount,
    Proportion,
    Seed,
    Share,
    Text,
    Whole,
    Year,
    YearKey,
)

FORMAT_VERSION = 3
MAX_TYPES = 100
MAX_DISPENSERS = 100
MAX_POINTS = 100_000
MAX_YEARS = 60

BUILT_IN_FUELS = ("electricity", "hydrogen", "diesel")
USUAL = "business_as_usual"


def fuel_name(value: Any) -> Any:
    """The built-in fuels are known in any letter case."""
    return value.strip().lower() if isinstance(value, str) and value.strip().lower() in BUILT_IN_FUELS else value


def _key(description: str, default: Any = ..., **limits: Any) -> Any:
    """`limits` are for types that have none, since pydantic would let a type's own overrule them."""
    return Field(default, description=description, **limits)


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class TablePaths(Section):
    blocks: Text = _key("Path of the blocks table")
    days: Text = _key("Path of the days table")
    profiles: Text = _key("Path of the profiles table")
    layovers: Text | None = _key("Path of the table of chances to cut a block or charge on the road", None)
    encoding: Text | None = _key("Code page of tables that are not Unicode, such as cp1250; null: detect it", None)


class Time(Section):
    step_minutes: Whole = _key("Length of a step; must divide 24 hours", 15, ge=1, le=1440)
    day_start: Clock = _key("When each day begins and ends", "03:00")


class Finance(Section):
    discount_rate: Fraction = _key("Yearly rate of annuities (cost / life at 0) and of present values", 0.0)
    maintenance: Annotated[Literal["annual", "per_representative_day"], ANY_CASE] = _key(
        "Weight km by days a year, or count each day once as the paper does", "annual"
    )
    currency: Name | None = _key("Names the money in all output, such as USD or €; nothing is converted", None)


class Operations(Section):
    turnaround_minutes: Number = _key("From a block's end until its bus can charge or leave again", 0.0, ge=0, lt=1440)
    spare_fraction: Number = _key("Spare buses, as a share of each type's in service, rounded up", 0.0, ge=0, le=1)
    deadhead_cost_per_hour: Amount = _key("Price of the time on the runs home and out at a cut", 0.0)


class Weather(Section):
    comfort_c: Number = _key("Temperature at which a bus neither heats nor cools", 18.333, ge=-50, le=50)


class Asset(Section):
    fuel: Annotated[Label, BeforeValidator(fuel_name)] = _key(
        "`electricity`, `hydrogen`, `diesel` or one of `fuels`; a charger serves only its own"
    )
    label: Label | None = _key("Its name in the report and the workbooks; null: the type's own", None)
    capital_cost: Amount = _key("Price of one unit, installed")
    grant_fraction: Proportion = _key("Share of that price which others pay", 0.0)
    life_years: Number = _key("Years over which the price is spread", ge=0.01, le=1000)
    max_count: Count | None = _key("Most units, with existing ones and spares; 0: off offer; null: no limit", None)
    existing_count: Count = _key("Units that carry no capital cost", 0)


class Vehicle(Asset):
    capacity_kwh: Positive = _key("Energy in a full battery or tank")
    kwh_per_km: Positive = _key("Consumption at the comfort temperature")
    maintenance_per_km: Amount = _key("Maintenance cost")
    hot_percent_per_c: Number = _key("Extra consumption for each degree above comfort", 0.0, ge=0, le=100)
    cold_percent_per_c: Number = _key("Extra consumption for each degree below comfort", 0.0, ge=0, le=100)
    reserve_fraction: Fraction = _key("Share of capacity that a bus never goes below", 0.0)
    max_charge_kw: Positive | None = _key("Most power that the bus accepts; null: the charger's", None)


class Charger(Asset):
    power_kw: Positive = _key("Power that reaches the bus")
    efficiency: Share = _key("The site supplies energy / efficiency", 1.0)
    changeover_minutes: Number = _key("Least idle time between two plug-ins", 0.0, ge=0, lt=1440)
    # The limit is not the schema's, since saved cases may be above it.
    dispensers: PositiveCount = _key(f"Buses plugged in at once, at most {MAX_DISPENSERS}, which share `power_kw`", 1)
    stay_plugged: Flag = _key("A bus that uses it is plugged in from its return until it departs", False)
    max_minutes: Annotated[Number, Field(ge=1, le=1440)] | None = _key("Longest plug-in or fill; null: no limit", None)


LifeYears = Annotated[Number, Field(ge=0.01, le=1000)]
ConnectMinutes = Annotated[Number, Field(ge=0, lt=1440)]


class TerminalCharger(Section):
    power_kw: Positive = _key("Power that reaches the bus")
    capital_cost: Amount = _key("Price of one unit, with the site's works")
    life_years: LifeYears = _key("Years over which the price is spread")
    grant_fraction: Proportion = _key("Share of that price which others pay", 0.0)
    efficiency: Share = _key("The grid supplies energy / efficiency", 1.0)
    max_count: Count | None = _key("Most units at each terminal; 0: off offer; null: no limit", None)
    connect_minutes: ConnectMinutes = _key("From a bus's arrival, and from the bus before, until power flows", 0.0)
    max_fraction: Share = _key("It never charges a bus above this share of its capacity", 1.0)
    demand_price_per_kw_month: Amount = _key("For 12 months, on the terminal's highest draw in any step", 0.0)


_AS_ELSEWHERE = "null: as under `terminals.charger`"


class TerminalPlace(Section):
    power_kw: Positive | None = _key(_AS_ELSEWHERE, None)
    capital_cost: Amount | None = _key(_AS_ELSEWHERE, None)
    life_years: LifeYears | None = _key(_AS_ELSEWHERE, None)
    grant_fraction: Proportion | None = _key(_AS_ELSEWHERE, None)
    efficiency: Share | None = _key(_AS_ELSEWHERE, None)
    max_count: Count | None = _key(_AS_ELSEWHERE, None)
    connect_minutes: ConnectMinutes | None = _key(_AS_ELSEWHERE, None)
    max_fraction: Share | None = _key(_AS_ELSEWHERE, None)
    demand_price_per_kw_month: Amount | None = _key(_AS_ELSEWHERE, None)

    @model_serializer
    def given(self) -> dict[str, Any]:
        return {key: value for key, value in self if value is not None}


class Terminals(Section):
    charger: TerminalCharger = _key("What can be bought at each terminal of the layovers table")
    places: dict[Name, TerminalPlace] = _key("What differs at one terminal, by its name", {})
    vehicle_types: tuple[Label, ...] | None = _key("Those that can charge there; null: all battery types", None)

    def charger_at(self, name: str) -> TerminalCharger:
        return self.charger.model_copy(update=self.places[name].given() if name in self.places else {})


class Position(Section):
    lat: Number = _key("Degrees north", ge=-90, le=90)
    lon: Number = _key("Degrees east", ge=-180, le=180)


class DemandCharge(Section):
    price_per_kw_month: Amount = _key("Price of the highest grid draw on its days and in its hours")
    months: Number = _key("Months a year in which it is billed", ge=0, le=12)
    days: tuple[DayName, ...] | None = _key("null: the days that have it as `demand_group`", None)
    hours: Hours | None = _key(
        'Such as `["16:00-21:00"]`, or such a list for each day that it bills; one may pass midnight; null: all', None
    )

    @property
    def named_days(self) -> tuple[str, ...] | None:
        """The days that it bills; None if they are those of its demand group."""
        return tuple(self.hours) if isinstance(self.hours, dict) else self.days


class GridConnection(Section):
    limit_kw: Amount | None = _key("Most grid draw without an upgrade; null: no limit", None)
    upgrade_cost_per_kw_year: Amount | None = _key("Price of raising the limit; null: it cannot be raised", None)
    upgrade_fixed_cost_per_year: Amount = _key("Paid if any upgrade is bought", 0.0)
    demand_charges: dict[Name, DemandCharge] = _key("They add up. Each `demand_group` of the days needs one", {})
    price_factor: Amount = _key("Multiplies the profiles' `price_per_kwh`, but no demand charge", 1.0)
    co2_factor: Amount = _key("Multiplies the profiles' `co2_kg_per_kwh`", 1.0)


class Solar(Section):
    cost_per_kw_year: Amount | None = _key("Price of rated power; needed unless `site_prices` has one", None)
    max_kw: Amount | None = _key("Most rated power; null: no limit", None)


class Battery(Section):
    cost_per_kwh_year: Amount | None = _key("Price of capacity; needed unless `site_prices` has one", None)
    cost_per_kw_year: Amount = _key("Price of power", 0.0)
    charge_efficiency: Share = _key("Share of the energy drawn that is stored", 1.0)
    discharge_efficiency: Share = _key("Share of the energy released that reaches the site", 1.0)
    min_fraction: Fraction = _key("Lowest state of charge", 0.0)
    max_fraction: Share = _key("Highest state of charge", 1.0)


class Electrolyser(Section):
    kwh_per_kg: Positive = _key("Electricity used")
    cost_per_kw_year: Amount | None = _key("Price of input power; needed unless `site_prices` has one", None)


class Stage(Section):
    kwh_per_kg: Amount = _key("Electricity used", 0.0)
    cost_per_kg_h_year: Amount = _key("Price of throughput", 0.0)


class HydrogenStore(Section):
    cost_per_kg_year: Amount = _key("Price of capacity", 0.0)
    min_fraction: Fraction = _key("Share of capacity that stays in it", 0.0)


class Hydrogen(Section):
    price_per_kg: Amount = _key("Price of delivered hydrogen")
    kwh_per_kg: Positive = _key("Energy that a bus gets from 1 kg, in the terms of its `capacity_kwh`", 18.67)
    co2_kg_per_kg: Amount = _key("Emissions of delivered hydrogen", 0.0)
    delivery_times: tuple[Clock, ...] = _key("When deliveries can arrive", ())
    max_delivery_kg: Amount | None = _key("Most in one delivery; null: no limit", None)
    electrolyser: Electrolyser | None = _key("Production on site", None)
    low_compressor: Stage = _key("From the electrolyser to the tank", Stage())
    compressor: Stage = _key("From the tank to the buffer", Stage())
    cooling: Stage = _key("From the buffer to the dispensers", Stage())
    tank: HydrogenStore = _key("Low-pressure storage", HydrogenStore())
    buffer: HydrogenStore = _key("High-pressure storage", HydrogenStore())
    station_cost_per_year: Amount = _key("Paid if any hydrogen is dispensed", 0.0)


class Diesel(Section):
    price_per_kwh: Amount = _key("Price of the fuel's energy (a litre holds about 10.7 kWh, a US gallon 40.7)")
    co2_kg_per_kwh: Amount = _key("Emissions of the fuel's energy", 0.0)


class DrawnFuel(Diesel):
    price_per_kwh: Amount = _key("Price of the fuel's energy (a therm holds 29.3 kWh)")
    label: Label | None = _key("Its name in the report and the workbooks; null: the fuel's own", None)


class SitePrice(Section):
    capital_cost: Amount = _key("Purchase price of each kW, kWh, kg or kg/h, or of the whole station or upgrade")
    life_years: Number = _key("Years over which the price is spread", ge=0.01, le=1000)
    grant_fraction: Proportion = _key("Share of that price which others pay", 0.0)
    unit_size: Annotated[Number, Field(ge=0.01, le=LARGEST)] | None = _key(
        "A capacity is a whole multiple of this; null: any size", None
    )


class Carbon(Section):
    cap_fraction: Annotated[Number, Field(ge=0, le=2)] | None = _key(
        "Cap as a share of the emissions if one type ran every block: the first on diesel, or else on `fuels`", None
    )
    cap_tonnes: Amount | None = _key("Cap in tonnes a year; give at most one of the two", None)


class Capacities(Section):
    solar_kw: Amount | None = _key("Solar panels", None)
    battery_kwh: Amount | None = _key("The site battery's capacity", None)
    battery_kw: Amount | None = _key("Its power", None)
    electrolyser_kw: Amount | None = _key("The electrolyser's input power", None)
    low_compressor_kg_h: Amount | None = _key("From the electrolyser to the tank", None)
    compressor_kg_h: Amount | None = _key("From the tank to the buffer", None)
    cooling_kg_h: Amount | None = _key("From the buffer to the dispensers", None)
    tank_kg: Amount | None = _key("Low-pressure storage", None)
    buffer_kg: Amount | None = _key("High-pressure storage", None)
    grid_upgrade_kw: Amount | None = _key("On top of `grid.limit_kw`", None)


SITE_ITEMS = (*Capacities.model_fields, "hydrogen_station", "grid_upgrade")


class Purchases(Section):
    vehicles: dict[Name, Count] = _key("Buses by type, with spares and existing ones", {})
    chargers: dict[Name, Count] = _key("Chargers by type, with existing ones", {})
    terminals: dict[Name, Count] = _key("Chargers by terminal", {})
    capacity: Capacities = _key("The site's capacities; null: still to be chosen", Capacities())


class RoadmapSettings(Section):
    first_year: Year = _key("The first year that is planned")
    last_year: Year = _key(f"The last one; a roadmap has at most {MAX_YEARS}")
    roster: Text | None = _key("Path of the table of what is owned or on order; null: nothing is", None)
    roster_types: dict[Name, Text] = _key("The roster's own words, each with its type; `none` leaves its rows out", {})
    by_year: dict[str, dict[YearKey, Number]] = _key(
        "Dotted numeric keys and their values by year: straight lines between, level outside", {}
    )
    zero_emission_purchase_share: dict[YearKey, Proportion] = _key(
        "By year, each holding until the next: the least share of buses bought that is battery or fuel-cell", {}
    )
    max_buses_per_year: Count | None = _key("Most buses bought in a year; null: no limit", None)
    max_buses_owned: Count | None = _key("Bought buses never lift the fleet above this; null: no limit", None)
    budget_per_year: Amount | None = _key("Most that a year's purchases cost after grants; null: no limit", None)
    budget_carries_over: Flag = _key("What a year leaves unspent may be spent in later years", False)
    fuel_before_buses: Flag = _key("A bought bus always has a charger of its fuel, and any hydrogen station", False)

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)


class SolveSettings(Section):
    target_gap: Fraction = _key("Stop improving a plan once its proven gap is this small", 0.001)
    time_limit_seconds: Positive | None = _key("For a point or a roadmap's year; its best plan is kept", 1800.0)
    effort: Positive = _key("Scales the work on a point short of target_gap; it is counted, not timed", 1.0)
    gurobi_licences: PositiveCount | None = _key("Most tasks that hold a Gurobi licence at once", None)
    round_width: PositiveCount = _key("Least solves in a round of reuse; more make rounds fewer", 1)
    energy_form: Annotated[Literal["surplus", "exact"], ANY_CASE] = _key(
        "The paper's less or more restrictive form of (12)", "surplus"
    )


class Sample(Section):
    points: Whole = _key("Number of samples; a power of 2 is spread most evenly", ge=1, le=MAX_POINTS)
    seed: Seed = _key("Another seed gives other samples", 0)
    vary: dict[str, Any] = _key("Dotted numeric keys and their distributions")


class Config(Section):
    format_version: PositiveCount = _key("Version of this format; a newer one is refused", FORMAT_VERSION)
    name: Text = _key("Shown in results and reports", "depot")
    units: Annotated[Literal["metric", "us"], ANY_CASE] = _key("`us` shows miles and gallons to the reader", "metric")
    position: Position | None = _key("The depot's place on the report's map", None)
    tables: TablePaths = _key("Absolute, or relative to the file that names them")
    time: Time = _key("The step grid", Time())
    finance: Finance = _key("How costs become yearly", Finance())
    weather: Weather = _key("The temperature effect", Weather())
    operations: Operations = _key("Allowances in running the yard", Operations())
    vehicles: dict[Name, Vehicle] = _key("Bus types, by name", min_length=1, max_length=MAX_TYPES)
    chargers: dict[Name, Charger] = _key("Charger, dispenser and pump types", min_length=1, max_length=MAX_TYPES)
    terminals: Terminals | None = _key("Charging on the road", None)
    grid: GridConnection = _key("The grid connection", GridConnection())
    solar: Solar | None = _key("Solar panels", None)
    battery: Battery | None = _key("Stationary storage", None)
    hydrogen: Hydrogen | None = _key("Hydrogen supply and station", None)
    diesel: Diesel | None = _key("Diesel supply", None)
    fuels: dict[Name, DrawnFuel] = _key("Further fuels that are bought as drawn, by name", {}, max_length=MAX_TYPES)
    site_prices: dict[Name, SitePrice] = _key(
        "Purchase prices, by a name under `purchases.capacity`, `hydrogen_station` or `grid_upgrade`", {}
    )
    carbon: Carbon = _key("The yearly emissions cap", Carbon())
    purchases: Purchases = _key("What is bought and paid for, used or not; the rest is chosen", Purchases())
    roadmap: RoadmapSettings | None = _key("Plan the purchases of several years together", None)
    solver: Annotated[Literal["auto", "gurobi", "open"], ANY_CASE] = _key(
        "`auto` takes Gurobi where its licence fits", "auto"
    )
    solve: SolveSettings = _key("When to stop, and how to solve", SolveSettings())
    sweep: dict[str, Any] = _key("Axes: dotted numeric keys and their values, or names and their scenarios", {})
    sample: Sample | None = _key("Values drawn at random, each set crossed with the sweep's axes", None)
    business_as_usual: dict[str, Any] | None = _key("Overrides that give the case to compare each point with", None)

    @model_validator(mode="before")
    @classmethod
    def _upgrade_without_upkeep(cls, settings: Any) -> Any:
        """With a purchase price the yearly one may be left out. A null there still takes the upgrade off offer."""
        prices, grid = (settings.get(name) if isinstance(settings, dict) else None for name in ("site_prices", "grid"))
        if isinstance(prices, dict) and "grid_upgrade_kw" in prices and isinstance(grid, dict):
            return settings | {"grid": {"upgrade_cost_per_kw_year": 0.0} | grid}
        return settings

    def problem_settings(self) -> dict[str, Any]:
        """What decides the answer. Defaults are left out, so that a release that adds a key still knows old results."""
        unnamed = self.model_copy(update={"finance": self.finance.model_copy(update={"currency": None})})
        aside: dict[str, Any] = dict.fromkeys(("format_version", "name", "tables", "sweep", "sample", USUAL), True)
        aside |= WORDING | {"roadmap": {"roster", "roster_types"}}
        return unnamed.model_dump(mode="json", exclude=aside, exclude_defaults=True)

    def wording(self) -> dict[str, Any]:
        """The units, labels and position, which change only what a reader sees. Empty if none is given."""
        given = self.model_dump(include=WORDING, exclude_defaults=True)
        return {key: value for key, value in given.items() if key == "units" or any(value.values())}


WORDING: dict[str, Any] = {"units": True, "position": True}
WORDING |= {name: {"__all__": {"label"}} for name in ("vehicles", "chargers", "fuels")}
