# yaml-language-server: $schema=../manual/schemas/method.json
version: 1
description: Gives each source a frequency band.
track: blind
# The command must write {output}/source_1.wav, source_2.wav ... {here} is this card's folder.
command: ["{python}", "{here}/../scripts/split_bands.py", "{mixture}", "{n_sources}", "{output}"]
time_limit: 60
