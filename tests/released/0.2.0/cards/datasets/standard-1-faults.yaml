version: 1
kind: faults
description: >-
  Five test scenes of the standard suite, as they are and with each fault that can be mended: digital silence at the
  ends, or one channel inverted, offset by 0.01 to 30 s, drifting by 10 to 200 ppm, or lost to another sound. A lost
  channel is silent in the true images, so compare those faults with the dead one.
independent_unit: [recording, number]
faults: [none, silence, inverted, offset, drift, offset and drift]
parts:
  - {recording: close-pair, count: 2}
  - {recording: binaural}
  - recording: small-array
    faults: &all [none, silence, inverted, offset, drift, offset and drift, dead, hiss, hum, playback, processed]
  - {recording: circle, faults: *all}
