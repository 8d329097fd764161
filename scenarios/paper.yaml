# The example from Hankin's "Sparse arrays in R: the spray package".
# Survival at step 100 is 0.900664199156151, and the mean lifetime (spraywalk solve) is 515.44 steps.
name: Two traps on a torus

lattice:
  size: [17, 17]        # one entry an axis; "infinite" is allowed
  boundary: periodic    # or reflecting, absorbing

kernel: lazy            # four neighbours and resting, 1/5 each. Or nearest, king, knight, or a polynomial
start: [10, 10]         # sites count from 0, x first. Or uniform, a box, a ball, a map

traps:                  # each may have an efficiency and a name: {at: [2, 3], efficiency: 0.5, name: a}
  - [2, 3]
  - [3, 5]

steps: 100
