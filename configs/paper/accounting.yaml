# Cabot in the accounting of Geng, Lee, Mallapragada and Botterud: maintenance is not weighted by days a year, and a
# kilogram of hydrogen gives the bus 33.3 kWh. The other files here are that paper's studies. See docs/paper.md.
extends: ../cabot/case.yaml
finance: {maintenance: per_representative_day}
hydrogen: {kwh_per_kg: 33.3}
