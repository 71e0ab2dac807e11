# Wiring only: bss.bench.workflow.plan decides what there is to do, and bss.bench.workflow.jobs does it.
from bss.bench.workflow.stamps import PAGE_STAMP, VOICES_FETCHED
from bss.bench.workflow.wiring import Wiring, lift_default_rate_limit

wiring = Wiring(config, ancient)

# Jobs run side by side, so each keeps to the threads that it was given.
JOB = "NUMBA_NUM_THREADS={threads} {params.python:q} -P -m bss.cli.job {params.job} {params.argument:q} {output:q} > {log:q} 2>&1"


wildcard_constraints:
    key="[a-z0-9_.-]+",


onstart:
    lift_default_rate_limit(workflow)


rule all:
    input:
        PAGE_STAMP,
        wiring.verified,


include: "workflow/rules/scenes.smk"
include: "workflow/rules/scores.smk"
include: "workflow/rules/report.smk"
