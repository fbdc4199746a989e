"""The fuels that a starter's fleet can run on today. All figures are placeholders."""

from typing import NamedTuple

from model.units import KM_PER_MILE, KWH_PER_GALLON


class FleetFuel(NamedTuple):
    name: str
    kwh_per_km: float
    tank_kwh: float
    bus_price: int
    pump_kw: int
    price_per_kwh: float
    co2_kg_per_kwh: float
    energy_note: str
    price_note: str

    @property
    def bus(self) -> str:
        return f"{self.name}_bus"

    @property
    def pump(self) -> str:
        return f"{self.name}_pump"

    @property
    def vehicle_types(self) -> tuple[str, ...]:
        return "battery_bus", "fuel_cell_bus", self.bus

    @property
    def miles_per_gallon(self) -> float:
        """Rounded up, so that the tank still fits the longest block."""
        return -(-100 * KWH_PER_GALLON / KM_PER_MILE // self.kwh_per_km) / 100


FLEET_FUELS = {
    fuel.name: fuel
    for fuel in (
        FleetFuel(
            "diesel", 4.3, 4500, 550_000, 60_000, 0.09, 0.25, "a litre holds 10.7 kWh", "0.96 a litre, 3.66 a US gallon"
        ),
        FleetFuel("gas", 5.3, 5500, 620_000, 25_000, 0.05, 0.18, "a therm holds 29.3 kWh", "1.47 a therm, compressed"),
    )
}
