"""Each measurement's maths, for the filters and the batch solver alike.

Every function is pure, and takes floats for one reading or arrays for many. A Jacobian's row is by the
observer's x, y and yaw, where the yaw turns about a `pivot`: the map's origin in an invariant filter, and
otherwise the observer's own position. Whatever carries the target has the opposite Jacobian about that pivot.
"""
