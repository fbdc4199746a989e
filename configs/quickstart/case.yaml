# The quick start: three of Cabot's eight days stand for the year. Cabot's times are estimated: see docs/cases.md.
extends: ../cabot/case.yaml
name: cabot-quickstart
tables: {blocks: blocks.csv, days: days.csv, profiles: profiles.csv}
grid: {limit_kw: 300}
solve: {target_gap: 0.005}
sweep:
  hydrogen.price_per_kg: [2, 5, 8]
  carbon.cap_fraction: [1.0, 0.8, 0.6, 0.4, 0.2]
  grid.upgrade_cost_per_kw_year: [100, 500]
