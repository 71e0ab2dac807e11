version: 1
kind: compact-arrays
description: Simulated. As compact-arrays, with other readers and rooms. The localisers' settings are chosen here.
split: validation
draws: 6
