# A made-up depot small enough to solve in a moment, where price, cap and grid limit each change the best plan.
name: mixed
tables: {blocks: blocks.csv, days: days.csv, profiles: profiles.csv}
time: {step_minutes: 120, day_start: "02:00"}
vehicles:
  bev: {fuel: electricity, capacity_kwh: 300, kwh_per_km: 1.3, capital_cost: 480000, life_years: 12, maintenance_per_km: 0.5}
  fcev: {fuel: hydrogen, capacity_kwh: 600, kwh_per_km: 1.3, capital_cost: 510000, life_years: 12, maintenance_per_km: 0.5}
  diesel: {fuel: diesel, capacity_kwh: 4000, kwh_per_km: 4, capital_cost: 0, life_years: 12, maintenance_per_km: 0.6}
chargers:
  dc (fast): {fuel: electricity, power_kw: 150, capital_cost: 56000, life_years: 28}
  dispenser: {fuel: hydrogen, power_kw: 6000, capital_cost: 56000, life_years: 28}
  pump: {fuel: diesel, power_kw: 60000, capital_cost: 0, life_years: 28}
grid: {limit_kw: 20, upgrade_cost_per_kw_year: 100}
hydrogen: {price_per_kg: 6, delivery_times: ["04:00"]}
diesel: {price_per_kwh: 0.1, co2_kg_per_kwh: 0.25}
solver: open
solve: {effort: 0.1}
