# Sherbrooke with no diesel, as a real yard whose long blocks may be cut or charged at terminals.
# Trips and times are the agency's: see docs/cases.md.
# The depot's place, the empty runs, the weather and all prices are assumed.
name: long-blocks
tables: {blocks: blocks.csv, layovers: layovers.csv, days: ../quickstart/days.csv, profiles: ../quickstart/profiles.csv}
time: {step_minutes: 15, day_start: '03:00'}
finance: {discount_rate: 0.03}
weather: {comfort_c: 18.333}
operations: {turnaround_minutes: 15, spare_fraction: 0.15, deadhead_cost_per_hour: 60}
vehicles:
  bev: {fuel: electricity, capacity_kwh: 450, kwh_per_km: 1.4194, capital_cost: 983000, life_years: 12, maintenance_per_km: 0.64, hot_percent_per_c: 1.242, cold_percent_per_c: 1.53, reserve_fraction: 0.2}
  fcev: {fuel: hydrogen, capacity_kwh: 700, kwh_per_km: 1.2427, capital_cost: 1140000, life_years: 12, maintenance_per_km: 0.64, hot_percent_per_c: 0.756, cold_percent_per_c: 1.242, reserve_fraction: 0.2}
chargers:
  cabinet_180: {fuel: electricity, power_kw: 180, dispensers: 3, stay_plugged: true, efficiency: 0.95, capital_cost: 210000, life_years: 15}
  h2_dispenser: {fuel: hydrogen, power_kw: 7000, max_minutes: 15, capital_cost: 65000, life_years: 28}
terminals:
  charger: {power_kw: 360, efficiency: 0.95, connect_minutes: 2, max_fraction: 0.9, capital_cost: 600000, life_years: 15, demand_price_per_kw_month: 20}
grid:
  limit_kw: null
  demand_charges:
    summer: {price_per_kw_month: 24.09, months: 4}
    rest: {price_per_kw_month: 17.92, months: 8}
hydrogen:
  price_per_kg: 8
  kwh_per_kg: 18.67
  co2_kg_per_kg: 0
  delivery_times: ['06:00', '18:00']
  compressor: {kwh_per_kg: 3.0, cost_per_kg_h_year: 308.3}
  cooling: {kwh_per_kg: 0.2, cost_per_kg_h_year: 94.1}
  tank: {cost_per_kg_year: 20.9, min_fraction: 0.057}
  buffer: {cost_per_kg_year: 33.3, min_fraction: 0.029}
  station_cost_per_year: 500000
