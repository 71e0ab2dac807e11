version: 1
kind: standard-1
description: >-
  Measured responses of Aachen's meeting room, without a head. Two or three talkers, at different distances in nearly
  the same direction from a 17 cm pair.
condition: measured
independent_unit: positions
