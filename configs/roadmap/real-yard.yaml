# The days, roster and roadmap of case.yaml under the rules of a real yard. Sources and limits: docs/cases.md.
extends: ../real-yard/case.yaml
name: roadmap-real-yard
tables: {blocks: ../quickstart/blocks.csv, days: ../quickstart/days.csv, profiles: ../quickstart/profiles.csv}

roadmap:
  first_year: 2027
  last_year: 2040
  roster: roster.csv
  max_buses_per_year: 40  # spares need more
  zero_emission_purchase_share: {2027: 0.5, 2029: 1}
  by_year:
    carbon.cap_fraction: {2027: 1, 2040: 0.25}
    hydrogen.price_per_kg: {2027: 10, 2040: 5}
    vehicles.bev_long.capital_cost: {2027: 983000, 2040: 800000}
    vehicles.bev_short.capital_cost: {2027: 900000, 2040: 760000}
