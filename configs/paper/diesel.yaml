# Section V-C: the diesel benchmark.
extends: accounting.yaml
name: paper-diesel
vehicles: {bev_short: {max_count: 0}, bev_long: {max_count: 0}, fcev: {max_count: 0}}
