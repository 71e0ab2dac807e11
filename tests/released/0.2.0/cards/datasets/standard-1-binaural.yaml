version: 1
kind: standard-1
description: >-
  Measured responses of dummy heads in Surrey's office and in Aachen's stairway and meeting room. Two or three
  talkers.
condition: binaural
