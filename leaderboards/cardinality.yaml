name: cardinality
description: >
  Unit weights. No agent is known to beat greedy's 2, and the paper shows that none beats 1.693.
agents:
  - greedy
  - ranking
  - min-index
  - coin
  - coin:p=1
adversaries:
  - layered
  - trap
  - triangle
  - triangle:backwards=true
  - staircase
  - pendants
  - pendants:degree=16
  - random:graph=tree,weights=unit
