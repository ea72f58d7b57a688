name: adaptive
description: >
  Adversaries see each decision as it is made, so coins are no help and no agent can beat 5.828.
agents:
  - mcgregor
  - feigenbaum
  - threshold:factor=1.5
  - rounding
  - learned-guarded
  - greedy
  - coin
adversaries:
  - ladder
  - trap
  - chain
  - chain:reject=2,accept=2
  - spike
adaptive: live
episodes: 16
