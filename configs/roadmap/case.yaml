# Cabot from 2027 to 2040, on three of its days. Cabot's clock times are estimated. The roster and the paths of prices
# and of the cap are made up; the purchase shares are California's for large agencies. Sources: docs/cases.md.
extends: ../cabot/case.yaml
name: roadmap
tables: {blocks: ../quickstart/blocks.csv, days: ../quickstart/days.csv, profiles: ../quickstart/profiles.csv}
finance: {discount_rate: 0.03, currency: USD}
vehicles:
  bev_short: {capital_cost: 900000}
  bev_long: {capital_cost: 983000}
  fcev: {capital_cost: 1140000}
  diesel: {capital_cost: 550000}
grid: {limit_kw: 500, upgrade_cost_per_kw_year: 100}

roadmap:
  first_year: 2027
  last_year: 2040
  roster: roster.csv
  max_buses_per_year: 30
  zero_emission_purchase_share: {2027: 0.5, 2029: 1}
  by_year:
    carbon.cap_fraction: {2027: 1, 2040: 0.25}
    hydrogen.price_per_kg: {2027: 10, 2040: 5}
    vehicles.bev_long.capital_cost: {2027: 983000, 2040: 800000}
    vehicles.bev_short.capital_cost: {2027: 900000, 2040: 760000}
