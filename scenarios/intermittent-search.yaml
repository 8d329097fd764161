# A searcher can find its target only while it looks about, which is slow. Now
# and then it flies off in a straight line, blind. If it seldom does, it searches
# the same ground again and again; if it often does, it flies past the target.
# `spraywalk solve` gives the mean search time for each chance of taking off.
name: An intermittent search

lattice:
  size: [300]           # a ring

start: uniform
modes:
  - {name: look, switch: {fly: 0.05}}
  - {name: fly, turning: {back: 0}, switch: {look: 0.02}}
traps:
  - {at: [0], modes: [look], name: target}

sweep:
  modes.0.switch.fly: [0.001, 0.003, 0.01, 0.03, 0.1, 0.3]

pictures:
  labels: {x: chance of taking off}

steps: 1000
