# Real blocks of the Société de transport de Sherbrooke (Ville de Sherbrooke open data, Creative Commons 4.0),
# with Cabot's equipment, prices and weather. Sources and limits: docs/cases.md.
extends: ../cabot/case.yaml
name: sherbrooke
tables: {blocks: blocks.csv}
