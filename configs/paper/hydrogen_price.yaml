# Section V-E and Table VI: how cheap hydrogen must be for fuel-cell buses to compete.
extends: nominal.yaml
name: paper-hydrogen-price
sweep:
  hydrogen.price_per_kg: [1, 2, 3, 4, 8]
