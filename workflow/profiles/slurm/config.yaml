# bss bench EXPERIMENT -- --profile slurm [--default-resources slurm_partition=NAME slurm_account=NAME]
executor: slurm
jobs: 200
latency-wait: 60
retries: 1
scheduler: greedy
keep-going: true
rerun-incomplete: true
rerun-triggers: mtime
