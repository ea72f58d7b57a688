name: irrevocable
description: >
  Unit weights and no preemption: an edge that is taken is kept.
agents:
  - greedy
  - min-index
adversaries:
  - layered
  - trap
  - triangle
  - triangle:backwards=true
  - staircase
  - pendants
  - pendants:degree=16
  - random:graph=tree,weights=unit
preemption: false
