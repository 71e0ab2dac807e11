version: 1
kind: everyday-1
description: As everyday-1-mishaps, on the scenes of everyday-1-validation.
split: validation
mishaps: true
