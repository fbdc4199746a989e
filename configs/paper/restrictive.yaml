# The more restrictive form of (12), at a 40% cap. It picks the counts and gives pooled_cost; it is never the bound.
extends: accounting.yaml
name: paper-restrictive
carbon: {cap_fraction: 0.4}
solve: {energy_form: exact}
