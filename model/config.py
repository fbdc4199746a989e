"""The case file's schema. A section left out is equipment not on offer."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

Fuel = Literal["electricity", "hydrogen", "diesel"]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Tables(Section):
    blocks: str
    days: str
    profiles: str


class Time(Section):
    step_minutes: int = 15
    day_start: str = "03:00"


class Finance(Section):
    discount_rate: float = 0
    maintenance: Literal["annual", "per_representative_day"] = "annual"


class Weather(Section):
    comfort_c: float = 18.333


class Asset(Section):
    fuel: Fuel
    capital_cost: float
    life_years: float
    max_count: int | None = None
    existing_count: int = 0


class Vehicle(Asset):
    capacity_kwh: float
    kwh_per_km: float
    maintenance_per_km: float
    hot_percent_per_c: float = 0
    cold_percent_per_c: float = 0
    reserve_fraction: float = 0
    max_charge_kw: float | None = None


class Charger(Asset):
    power_kw: float
    efficiency: float = 1
    changeover_minutes: float = 0


class DemandCharge(Section):
    price_per_kw_month: float
    months: float


class Grid(Section):
    limit_kw: float | None = None
    upgrade_cost_per_kw_year: float | None = None
    demand_charges: dict[str, DemandCharge] = {}


class Solar(Section):
    cost_per_kw_year: float
    max_kw: float | None = None


class Battery(Section):
    cost_per_kwh_year: float
    cost_per_kw_year: float = 0
    charge_efficiency: float = 1
    discharge_efficiency: float = 1
    min_fraction: float = 0
    max_fraction: float = 1


class Electrolyser(Section):
    kwh_per_kg: float
    cost_per_kw_year: float


class Stage(Section):
    kwh_per_kg: float = 0
    cost_per_kg_h_year: float = 0


class Store(Section):
    cost_per_kg_year: float = 0
    min_fraction: float = 0


class Hydrogen(Section):
    price_per_kg: float
    kwh_per_kg: float = 18.67
    co2_kg_per_kg: float = 0
    delivery_times: tuple[str, ...] = ()
    max_delivery_kg: float | None = None
    electrolyser: Electrolyser | None = None
    low_compressor: Stage = Stage()
    compressor: Stage = Stage()
    cooling: Stage = Stage()
    tank: Store = Store()
    buffer: Store = Store()


class Diesel(Section):
    price_per_kwh: float
    co2_kg_per_kwh: float = 0


class Carbon(Section):
    cap_fraction: float | None = None
    cap_tonnes: float | None = None


class Solve(Section):
    target_gap: float = 0.001  # stop improving once the proven gap is this small
    time_limit_seconds: float | None = 1800  # a point; at the limit the best verified plan so far is returned
    gurobi_licences: int | None = None  # most tasks that hold a licence at once
    energy_form: Literal["surplus", "exact"] = "surplus"  # the paper's less or more restrictive (12)


class Config(Section):
    name: str = "depot"
    tables: Tables
    time: Time = Time()
    finance: Finance = Finance()
    weather: Weather = Weather()
    vehicles: dict[str, Vehicle]
    chargers: dict[str, Charger]
    grid: Grid = Grid()
    solar: Solar | None = None
    battery: Battery | None = None
    hydrogen: Hydrogen | None = None
    diesel: Diesel | None = None
    carbon: Carbon = Carbon()
    solver: Literal["auto", "gurobi", "open"] = "auto"
    solve: Solve = Solve()
    sweep: dict[str, Any] = {}
