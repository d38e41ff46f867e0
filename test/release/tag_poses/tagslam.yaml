bodies:
- wall:
    is_static: true
    pose: {position: {x: 4, y: 0, z: 0}, rotation: {x: 0, y: 0, z: 3.141593}}
    tags:
    - id: 1
      pose: {position: {x: 0, y: -1, z: 0.5}, rotation: {x: 1.570796, y: 0, z: 0}}
    - id: 3
      pose: {position: {x: 4, y: -1, z: 0}, rotation: {x: 0, y: 0, z: 0}, rotation_noise: {x: 1, y: 1, z: 1}}
