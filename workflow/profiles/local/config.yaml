scheduler: greedy
keep-going: true
rerun-incomplete: true
# File names and the trigger inputs already account for code, parameters and packages.
rerun-triggers: mtime
