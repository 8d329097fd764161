# A walker outlives random traps of density c if none lies on a site that it has
# visited. Rosenstock's estimate of that chance is (1 - c)^(distinct - 1), which
# puts the mean number of sites in place of the true one. It is good at first, and
# later far too low, since the survivors are those that have kept to few sites.
# The example random-traps gives the true survival on this ring.
name: Distinct sites, and Rosenstock's estimate

lattice:
  size: [400]           # a ring

start: [0]
steps: 1000
record: {log: 20}
observe: [distinct]
