# Section V-D and Table V: no diesel, hydrogen at $8/kg.
extends: accounting.yaml
name: paper-nominal
vehicles: {diesel: {max_count: 0}}
