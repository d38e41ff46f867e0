version: 1
landmarks: {10: [4.0, 1.0], 11: [4.0, -1.0]}
robots:
  scout: {mapping: true}
