# Sherbrooke behind a 300 kW connection: two values on each of the three main axes.
extends: case.yaml
grid: {limit_kw: 300}
sweep:
  hydrogen.price_per_kg: [3, 8]
  carbon.cap_fraction: [0.6, 0.3]
  grid.upgrade_cost_per_kw_year: [100, 500]
