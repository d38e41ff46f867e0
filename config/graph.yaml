# For `coloc analyze`: the team of Fig. 1 in Chang, Chen and Mehta.
# docs/reference/analysis.md explains each key.
version: 1
robots: [r1, r2, r3, r4, r5]
sees:                 # observer, target
  - [r1, landmark]
  - [r3, r1]
  - [r3, r2]
  - [r4, landmark]
  - [r4, r5]
sends:                # sender, receiver
  - [r4, r3]
  - [r3, r1]
possible:             # leave out a list, and any such edge is possible
  sees: [[r1, r2], [r2, r1], [r2, r5], [r3, landmark], [r3, r4], [r5, r2], [r5, r4]]
noise: {range: 0.1, bearing: 0.035, compass: 0.035, max_range: 5.0}   # standard deviations; metres, radians
step_variance: 1.0e-4       # m^2 that odometry adds to each axis in a step
teammate_variance: 1.0e-2   # m^2 that a robot may move along each axis in a step, unknown to the others
