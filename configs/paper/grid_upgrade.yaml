# Section V-G: a 1 MW connection that can be raised at $500/kW a year.
extends: nominal.yaml
name: paper-grid-upgrade
grid: {limit_kw: 1000, upgrade_cost_per_kw_year: 500}
