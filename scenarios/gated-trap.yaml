# A trap whose gate is open a quarter of the time. A walker that finds it shut
# lingers nearby and tries again, so the mean lifetime grows only from 100 steps
# to 175, and not fourfold. The gate's state is the walker's mode.
name: A gated trap

lattice:
  size: [20]            # a ring

start: [10]
modes:
  - {name: open, share: 0.25, switch: {shut: 0.3}}
  - {name: shut, share: 0.75, switch: {open: 0.1}}
traps:
  - {at: [0], modes: [open]}

steps: 600
quantiles: [0.5]
