version: 1
kind: everyday-1
description: >-
  Nine scenes for each of eleven everyday devices. Each draws everything at once: two to four talkers in turns or
  together, their levels, the room, noise 10 to 40 dB down, the rate, and sometimes a model of a lossy codec.
