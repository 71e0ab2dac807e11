scheduler: greedy
keep-going: true
rerun-incomplete: true
# Intermediate files are named after their content's hash, so nothing else needs to trigger a job.
rerun-triggers: mtime
# Jobs write atomically, so Snakemake need not record each one.
drop-metadata: true
