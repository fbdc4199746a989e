# Section V-F and Table VII: the diesel buses are already owned, and the cap tightens.
extends: accounting.yaml
name: paper-carbon-ladder
sweep:
  carbon.cap_fraction: [1.0, 0.8, 0.6, 0.4, 0.2, 0.0]
