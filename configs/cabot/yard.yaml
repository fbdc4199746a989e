# Cabot without diesel, with the allowances that a real yard needs. Start from these settings for real planning.
extends: case.yaml
name: cabot-yard
vehicles:
  bev_short: {reserve_fraction: 0.2}
  bev_long: {reserve_fraction: 0.2}
  diesel: {max_count: 0}
chargers:
  dc_50: {efficiency: 0.95, changeover_minutes: 5}
  dc_150: {efficiency: 0.95, changeover_minutes: 5}
  dc_500: {efficiency: 0.95, changeover_minutes: 5}
