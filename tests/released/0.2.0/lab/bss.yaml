version: 1
scorer: bss
peass: false
recompute: false
