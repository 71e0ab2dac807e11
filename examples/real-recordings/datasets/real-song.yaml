version: 1
kind: stems
description: The first 10 s of a produced song, as drums and the rest.
folder: ../data/ultimate-nz-tour
start: 0
percussive: "*drums*"
