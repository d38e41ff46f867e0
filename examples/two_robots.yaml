version: 1
landmarks: {10: [4.0, 2.0], 11: [4.0, -3.0]}
robots:
  scout: {tags: {1: [0, 0]}, start: [0.0, 0.0, 0.0]}
  porter: {tags: {2: [0, 0]}, start: [2.0, -2.0, 1.5708]}
